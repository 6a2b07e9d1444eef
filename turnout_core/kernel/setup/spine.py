"""Tracing the posterior along one coordinate by Laplace's approximation, for `kernel.spine`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from turnout_core.kernel import layout
from turnout_core.kernel.setup.climbing import Curvature, climb
from turnout_core.kernel.setup.evaluation import Density

_KNOTS = np.arange(-3.0, 4.0)
_FIRST_STEP, _LONGEST_STEP = 0.35, 0.8
_MOST_STATIONS = 14  # each way
#: The trace ends where the pivot's marginal log density has fallen this far.
_NEGLIGIBLE = 6.0


class _Station(NamedTuple):
    peak: np.ndarray
    log_width: np.ndarray
    log_marginal: float
    curvature: Curvature


def straight(origin: np.ndarray) -> layout.Spine:
    """No spine: the position is `origin` + z."""
    return layout.Spine(-1, origin[None], np.empty((0, len(origin))), np.empty(0), np.empty((0, 0)))


def whitened(model: layout.Model, slots: np.ndarray) -> layout.Spine:
    """No spine, but the coordinates at `slots` about independent and standard at the peak."""
    density = Density(model)
    rough, _ = climb(density, np.zeros(model.size))
    peak, value = climb(density, rough, curvature=Curvature(density, rough, slots))
    if not np.isfinite(value):
        return model.spine
    root = Curvature(density, peak, slots).root
    return model.spine._replace(middle=model.spine.middle + peak, slot=slots, root=root)


def _station(
    density: Density, start: np.ndarray, pivot: int, slots: np.ndarray, known: Curvature | None
) -> _Station:
    peak, value = climb(density, start, np.arange(len(start)) != pivot, known)
    curvature, log_width = Curvature(density, peak, slots), np.zeros(len(peak))
    log_width[slots] = np.log(np.diag(curvature.covariance)) / 2
    return _Station(peak, log_width, value - curvature.log_determinant / 2, curvature)


def _onwards(density: Density, first: _Station, pivot: int, sign: int) -> Iterator[_Station]:
    last, best, step = first, first.log_marginal, _FIRST_STEP
    for _ in range(_MOST_STATIONS):
        start = last.peak + sign * step * (np.arange(density.size) == pivot)
        station = _station(density, start, pivot, first.curvature.slots, last.curvature)
        if not np.isfinite(station.log_marginal):
            return
        yield station
        fall, last = last.log_marginal - station.log_marginal, station
        best, step = (
            max(best, last.log_marginal),
            min(step * (1.3 if abs(fall) < 1 else 1), _LONGEST_STEP),
        )
        if last.log_marginal < best - _NEGLIGIBLE:
            return


def traced(model: layout.Model, pivot: int, slots: np.ndarray) -> layout.Spine:
    """The spine along `pivot`, on which that coordinate is about standard normal. Only the
    coordinates at `slots` are given widths. Without a usable trace, the model's own."""
    density, slots = Density(model), slots[slots != pivot]
    first = _station(density, np.zeros(model.size), pivot, slots, None)
    if not np.isfinite(first.log_marginal):
        return model.spine
    below, above = (list(_onwards(density, first, pivot, sign)) for sign in (-1, 1))
    if not (below and above):
        return model.spine
    stations = [*below[::-1], first, *above]
    places = np.array([station.peak[pivot] for station in stations])
    fine = np.linspace(places[0], places[-1], 400)
    log_marginal = np.interp(fine, places, [station.log_marginal for station in stations])
    mass = np.cumsum(np.exp(log_marginal - log_marginal.max()))
    at = np.interp(ndtr(_KNOTS), (mass - mass[0]) / (mass[-1] - mass[0]), fine)
    weights = np.array([np.interp(at, places, row) for row in np.eye(len(places))]).T

    def knots(rows: list[np.ndarray]) -> np.ndarray:
        table = weights @ rows
        return np.vstack([2 * table[0] - table[1], table, 2 * table[-1] - table[-2]])

    middle = model.spine.middle + knots([station.peak for station in stations])
    return model.spine._replace(
        pivot=pivot, middle=middle, log_width=knots([s.log_width for s in stations])
    )
