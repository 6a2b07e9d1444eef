"""Runs compared by how well they predict a respondent who was left out of the poll.

ArviZ estimates that by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry, 2017).
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from turnout_core import compat
from turnout_core.inference.pointwise import poll_log_likelihood
from turnout_core.inference.result import Fit
from turnout_core.lru import SizedCache

#: Above this Pareto k, an observation's estimate is unreliable.
MAX_K = 0.7
#: A smaller difference, or one within two standard errors, tells nothing.
LEAST_DIFFERENCE = 4.0
_scores: SizedCache[compat.Loo] = SizedCache(200)


class Comparison(NamedTuple):
    """`table` has `run`, `elpd`, `se`, `behind` (the best run), `behind_se`, `parameters`,
    `worst_k` and `unreliable`, the best first. `notes` are warnings, in plain text."""

    table: pd.DataFrame
    notes: list[str]


def _answers(fit: Fit) -> tuple[object, ...]:
    return fit.spec.surveys, fit.spec.respondents, fit.spec.ordinal


def _loo(fit: Fit) -> compat.Loo:
    if (found := _scores.get(fit.key)) is None:
        pointwise = poll_log_likelihood(fit.model, fit.posterior)
        assert pointwise is not None
        found = _scores.put(fit.key, compat.loo(pointwise, fit.posterior["intercept"]))
    return found


def compare_runs(fits: Mapping[str, Fit]) -> Comparison:
    """The runs that saw the same answers as the first that has a poll."""
    polled = {name: fit for name, fit in fits.items() if fit.spec.surveys}
    answers = next((_answers(fit) for fit in polled.values()), None)
    scores = {name: _loo(fit) for name, fit in polled.items() if _answers(fit) == answers}
    notes = [
        f"{name} is left out: it {'fitted other answers' if name in polled else 'has no poll'}."
        for name in fits
        if name not in scores
    ]
    if not scores:
        return Comparison(pd.DataFrame(), notes)
    best, rows = max((score.elpd for score in scores.values()), key=np.sum), []
    for name, score in scores.items():
        root, unreliable = np.sqrt(len(best)), int((score.pareto_k > MAX_K).sum())
        rows.append(
            {"run": name, "elpd": score.elpd.sum(), "se": root * score.elpd.std()}
            | {"behind": (best - score.elpd).sum(), "behind_se": root * (best - score.elpd).std()}
            | {"parameters": score.parameters, "worst_k": score.pareto_k.max()}
            | {"unreliable": unreliable}
        )
        if unreliable or score.warning:
            notes.append(
                f"{name}: ArviZ warns that the estimate is unreliable. Pareto k reaches "
                f"{score.pareto_k.max():.2f}, and is above {MAX_K} for {unreliable:,} of "
                f"{len(best):,} observations."
            )
    return Comparison(pd.DataFrame(rows).sort_values("behind", ignore_index=True), notes)


def verdict(table: pd.DataFrame) -> str:
    """A sentence of plain text on the table of `compare_runs`."""
    if len(table) < 2:
        return "Tick a second run with the same poll to compare them."
    worse = table[table["behind"] > np.maximum(2 * table["behind_se"], LEAST_DIFFERENCE)]
    if worse.empty:
        return "The runs predict the poll about equally well: it cannot choose between them."
    return (
        f"{table['run'].iloc[0]} predicts the poll best. Clearly worse: {'; '.join(worse['run'])}."
    )
