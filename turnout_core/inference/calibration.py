"""GG: shift the poll's estimates, on the probit scale, until they meet the official counts."""

from collections.abc import Mapping

import numpy as np
import scipy

from turnout_core.inference.poststratify import Poststratifier
from turnout_core.models.inputs import margin_counts
from turnout_core.models.model import Model

_TOLERANCE = 1e-8
_MOST_CYCLES = 30


def calibrate(model: Model, posterior: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The posterior with a `calibration[margin]` term for each margin.

    Several margins take turns, the finest last. If their totals differ, the last is met exactly
    and the others miss by that difference.
    """
    data, shifted = model.data, dict(posterior)
    shape, people = posterior["intercept"].shape, data.population["N"].to_numpy()
    margins = sorted(model.calibration, key=lambda margin: len(margin.table))
    terms = [model.calibration[margin] for margin in margins]
    counts = [margin_counts(margin, data.population, people) for margin in margins]
    for term in terms:
        shifted[term.name] = np.zeros(shape + term.shape)

    def miss(m: int) -> np.ndarray:
        estimate = Poststratifier(data, model.estimate, shifted)
        turnout = estimate.means(counts[m].group, len(counts[m].people))
        if model.spec.calibration == "mean":
            turnout = turnout.mean(axis=0, keepdims=True)
        return scipy.special.ndtri(counts[m].rate) - scipy.special.ndtri(
            turnout.clip(1e-15, 1 - 1e-15)
        )

    def move(m: int, step: np.ndarray) -> None:
        shifted[terms[m].name].reshape(np.prod(shape), -1)[:, terms[m].level(margins[m].table)] += (
            step
        )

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
