"""GG: shift the poll's estimates, on the probit scale, until they meet the official counts."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from turnout_core.data.dataset import Dataset
from turnout_core.data.groups import codes
from turnout_core.inference.poststratify import Poststratifier
from turnout_core.models.inputs import margin_counts
from turnout_core.models.spec import ModelSpec
from turnout_core.models.variables import term_name, variables

_TOLERANCE = 1e-8
_MOST_CYCLES = 30


def calibrate(
    data: Dataset, spec: ModelSpec, posterior: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """The posterior with a `calibration[margin]` term for each margin.

    Several margins take turns, the finest last. If their totals differ, the last is met exactly
    and the others miss by that difference.
    """
    model, shifted = variables(data, spec), dict(posterior)
    shape, people = posterior["intercept"].shape, data.population["N"].to_numpy()
    margins = [margin for margin in data.margins if margin.name in (spec.margins or ())]
    margins.sort(key=lambda margin: len(margin.table))
    names = [term_name("calibration", (margin.name,)) for margin in margins]
    counts = [margin_counts(margin, data.population, people) for margin in margins]
    for name in names:
        shifted[name] = np.zeros(shape + model[name].shape)

    def miss(m: int) -> np.ndarray:
        turnout = Poststratifier(data, model, shifted).means(counts[m].group, len(counts[m].people))
        if spec.calibration == "mean":
            turnout = turnout.mean(axis=0, keepdims=True)
        return ndtri(counts[m].rate) - ndtri(turnout.clip(1e-15, 1 - 1e-15))

    def move(m: int, step: np.ndarray) -> None:
        level = np.zeros(len(margins[m].table), dtype=np.int64)
        for column, size in zip(margins[m].by, model[names[m]].shape, strict=True):
            level = level * size + codes(margins[m].table, column)
        shifted[names[m]].reshape(np.prod(shape), -1)[:, level] += step

    def meet(m: int, tolerance: float) -> np.ndarray:
        """Secant steps; returns the miss that they started from."""
        first = now = miss(m)
        slope = np.ones_like(now)
        for _ in range(50):
            if abs(now).max() < tolerance:
                break
            step = now / slope
            move(m, step)
            before, now = now, miss(m)
            tiny = abs(step) < 1e-12
            slope = np.where(tiny, slope, ((before - now) / np.where(tiny, 1, step)).clip(0.05, 1))
        return first

    last, change = np.zeros(1), 1.0
    for _ in range(_MOST_CYCLES if len(margins) > 1 else 0):
        misses = np.hstack([meet(m, change / 100) for m in range(len(margins))])
        change, last = min(float(abs(misses - last).max()), 1.0), misses
        if change < 1e-5:
            break
    meet(len(margins) - 1, _TOLERANCE)
    return shifted
