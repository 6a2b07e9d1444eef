"""Why a poll's turnout is too high: who was sampled, who chose to answer, and over-reporting.

For each draw, over the poll's own respondents, the share voting is worked out four ways:

1. the population's turnout;
2. that of people with the respondents' demographics, Φ(η);
3. that of those among them who answer polls, Φ₂(η, ηˢ; ρ) / Φ(ηˢ);
4. the share of these who say that they vote, with over-reporting added to η.

The parts are the steps between them. They follow the order of events, and would differ in another.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd

from turnout_core.analysis.answers import replicated_draws, respondents_of
from turnout_core.analysis.margins import known_turnout, margin_with_draws
from turnout_core.analysis.priors.wording import signed
from turnout_core.data.dataset import Survey
from turnout_core.errors import SpecError
from turnout_core.inference.result import Fit
from turnout_core.inference.summary import summarise
from turnout_core.lru import SizedCache

SAMPLED, ANSWERED, OVERREPORTED = "Who was sampled", "Who chose to answer", "Over-reporting"
LEFT_OVER = "Left over (chance)"
PARTS = (SAMPLED, ANSWERED, OVERREPORTED, LEFT_OVER)
_steps: SizedCache[np.ndarray] = SizedCache(200)


class Excess(NamedTuple):
    """`parts` has a row for each `part`, with `mean`, `sd` and `q05` … `q95` as fractions.

    The means add up to `claimed` − `actual`. `actual` is official turnout if `official`, and
    otherwise the run's estimate. PM assumes `ANSWERED` away, and has no row for it.
    """

    claimed: float
    actual: float
    official: bool
    parts: pd.DataFrame


def can_split(fit: Fit) -> bool:
    return fit.spec.kind.joint and bool(fit.model.polls and fit.model.margins)


def split_excess(fit: Fit, poll: str | None = None) -> Excess:
    """The excess of one of the fit's polls, by default its first."""
    polls = fit.spec.surveys or ()
    if not can_split(fit):
        raise SpecError(
            "Only PM and FS, and AE with both, set a poll against official results in one model."
        )
    if (poll := poll or polls[0]) not in polls:
        raise SpecError(f"This run has no poll {poll!r}; choose from {', '.join(polls)}.")
    survey = next(survey for survey in fit.data.surveys if survey.name == poll)
    if fit.spec.respondents == "selection" and survey.selection is not None:
        survey = dataclasses.replace(survey, table=survey.selection)
    if (steps := _steps.get((fit.key, poll))) is None:
        steps = _steps.put((fit.key, poll), _four_ways(fit, survey))
    total = known_turnout(fit.data, []).iloc[0]
    actual = float(total.get("official", steps[:, 0].mean()))
    parts = np.diff(steps)
    parts = np.column_stack([parts, survey.claimed_turnout - actual - parts.sum(axis=1)])
    table = pd.DataFrame({"part": PARTS, **summarise(parts)})
    if fit.model.response is None:
        table = table[table["part"] != ANSWERED].reset_index(drop=True)
    return Excess(survey.claimed_turnout, actual, "official" in total, table)


def _four_ways(fit: Fit, survey: Survey) -> np.ndarray:
    people, draws = respondents_of(fit, survey), replicated_draws(fit)
    share = people.count.sum(axis=1) / people.count.sum()
    everyone = margin_with_draws(fit, [])[1][draws, 0]
    voting = people.chances(draws, truthful=True)[..., 1]
    rows = [people.turnout(draws), voting, people.claimed(draws)]
    return np.column_stack([everyone, *(by_row @ share for by_row in rows)])


def explain(excess: Excess, name: str) -> str:
    """One run's split as a sentence of plain text."""
    words = {
        SAMPLED: "the respondents' demographics",
        ANSWERED: "voters being likelier to answer",
        OVERREPORTED: "over-reporting",
    }
    parts = [
        "{} ({} to {}) to ".format(*(signed(100 * row[key], 1) for key in ("mean", "q05", "q95")))
        + words[row["part"]]
        for row in excess.parts.to_dict("records")
        if row["part"] in words
    ]
    sentence = (
        f"Of {100 * (excess.claimed - excess.actual):.1f} points, {name} puts "
        f"{', '.join(parts[:-1])} and {parts[-1]}."
    )
    if len(parts) < len(words):
        sentence += " It assumes that, within a group, voters and non-voters answer alike."
    return sentence
