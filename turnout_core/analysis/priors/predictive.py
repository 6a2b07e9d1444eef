"""A prior predictive check: the elections and polls that a model expects before any data."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from turnout_core.analysis.answers import respondents_of
from turnout_core.analysis.margins import known_turnout
from turnout_core.analysis.polls import poll_name
from turnout_core.data.dataset import Dataset, Survey
from turnout_core.inference.convergence import Diagnostics
from turnout_core.inference.result import Fit
from turnout_core.inference.settings import Sampler
from turnout_core.inference.summary import summarise
from turnout_core.models.description import describe
from turnout_core.models.priors import draw
from turnout_core.models.spec import ModelSpec

DRAWS = 500


class Expected(NamedTuple):
    """`table` has a row for each `quantity`, and `draws` a column.

    Beside the summary columns it has the `observed` value, where the data give one, and `below`,
    the share of draws under it.
    """

    table: pd.DataFrame
    draws: np.ndarray


def prior_draws(
    data: Dataset, spec: ModelSpec, size: int, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """The variables of a resolved spec, each (1, draw, ...). GG has no shifts yet."""
    model = describe(data, spec)
    drawn = {
        name: draw(getattr(spec.priors, variable.prior), (size, *variable.shape), rng)
        for name, variable in model.variables.items()
        if variable.prior
    }
    for term in model.terms:
        drawn[term.name] = term.prior_draws(drawn, rng)
    for poll in model.polls:
        if poll.cutpoints:
            cuts = np.sort(rng.normal(0, spec.priors.cutpoint_scale, (size, poll.levels - 1)))
            drawn[poll.cutpoints] = cuts - cuts[:, [poll.voting_from - 1]]
    return {name: values[None] for name, values in drawn.items()}


def prior_predictive(data: Dataset, spec: ModelSpec, column: str = "", seed: int = 1) -> Expected:
    """Overall turnout, its range over the groups of `column`, and what each poll would claim.

    The polls keep their actual respondents' demographics.
    """
    spec, column = spec.resolve(data), column or data.dimensions[0]
    rng = np.random.default_rng(seed)
    unassessed = Diagnostics(np.nan, np.nan, 0, DRAWS, 0.0, pd.DataFrame(), np.empty((2, 0)))
    draws = prior_draws(data, spec, DRAWS, rng)
    before = Fit(data, spec, Sampler(), seed, "prior", "", draws, {}, unassessed)

    turnout, official = before.margin_draws()[1][:, 0], _known(data)[0]
    found = {
        "Overall turnout": (turnout, official),
        f"Highest less lowest group, by {data.label(column)}": (
            np.ptp(before.margin_draws(column)[1], axis=1),
            np.ptp(_known(data, column)),
        ),
    }
    for survey in data.surveys:
        if survey.name in (spec.surveys or ()):
            claimed, poll = _claimed(before, survey, rng), poll_name(data, survey)
            found[f"{poll}, claimed turnout"] = (claimed, survey.claimed_turnout)
            excess = (claimed - turnout, survey.claimed_turnout - official)
            found[f"{poll}, excess over real turnout"] = excess
    values = np.column_stack([values for values, _ in found.values()])
    observed = np.array([value for _, value in found.values()])
    below = np.where(np.isnan(observed), np.nan, (values < observed).mean(axis=0))
    table = pd.DataFrame({"quantity": list(found), **summarise(values)})
    return Expected(table.assign(observed=observed, below=below), values)


def _known(data: Dataset, *by: str) -> np.ndarray:
    known = known_turnout(data, by)
    return np.asarray(known.get("truth", known.get("official", [np.nan])))


def _claimed(before: Fit, survey: Survey, rng: np.random.Generator) -> np.ndarray:
    people = respondents_of(before, survey)
    asked = people.count.sum(axis=1)
    whole = np.maximum(asked.round(), 1).astype(np.int64)
    counts = rng.binomial(whole, people.claimed(np.arange(DRAWS)).clip(0, 1))
    return np.average(counts / whole, axis=1, weights=asked)


def surprises(table: pd.DataFrame) -> str:
    """Whether the observed values lie among those expected, as a sentence of plain text."""
    seen = table.dropna(subset="observed")
    if seen.empty:
        return "Nothing observed can be set against these; judge them by what you know."
    odd = seen[~seen["below"].between(0.025, 0.975)]
    if odd.empty:
        return "Every observed value lies within the central 95% of what these priors expect."
    return (
        f"Outside the central 95% of what these priors expect: {'; '.join(odd['quantity'])}. "
        "There the priors and the data pull in different directions."
    )
