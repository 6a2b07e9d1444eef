"""Who answers polls, by FS's selection predictor."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from turnout_core.inference.result import Fit, Where
from turnout_core.inference.summary import summarise
from turnout_core.lru import SizedCache

_GRID_POINTS = 129
_rates: SizedCache[np.ndarray] = SizedCache(50_000_000)


def response_draws(fit: Fit, by: Sequence[str] = (), where: Where = None) -> np.ndarray:
    """The share of each group who would answer if contacted, as read-only (draw, group)."""
    index, groups = fit.data.groups(by, where)
    key = (fit.key, tuple(by), np.packbits(index >= 0).tobytes())
    if (rates := _rates.get(key)) is None:
        if fit.spec.selection_errors == "student-t":
            rates = _student_rates(fit, index) / groups["population"].to_numpy()
        else:
            rates = fit.poststratifier(selection=True).means(index, len(groups))
        rates.flags.writeable = False
        _rates.put(key, rates, rates.nbytes)
    return rates


def _student_rates(fit: Fit, index: np.ndarray) -> np.ndarray:
    """Σ N·T(ηˢ) by group. Student's CDF is slow, so each draw interpolates its logarithm."""
    selection, people = fit.poststratifier(selection=True), fit.data.population["N"].to_numpy()
    sums = []
    for draw, nu in enumerate(fit.draws("degrees_of_freedom")):
        eta = selection.predictor(slice(draw, draw + 1))[0]
        grid = np.linspace(eta.min(), eta.max() + 1e-9, _GRID_POINTS)
        log_chance = np.interp(eta, grid, np.log(special.stdtr(nu, grid).clip(1e-300)))
        sums.append(np.bincount(index + 1, people * np.exp(log_chance))[1:])
    return np.array(sums)


def propensity(fit: Fit, *by: str, where: Where = None, relative: bool = False) -> pd.DataFrame:
    """Each group's response rate, in the layout of `Fit.margin`.

    `relative` divides by the whole population's rate. The poll's make-up pins these ratios, while
    the rate itself leans on its prior.
    """
    rates = response_draws(fit, by, where)
    if relative:
        rates = rates / response_draws(fit)
    return fit.data.groups(by, where)[1].assign(**summarise(rates))
