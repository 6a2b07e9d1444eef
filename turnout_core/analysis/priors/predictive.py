"""A prior predictive check: the elections and polls that a model expects before any data."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from turnout_core.analysis.excess import claiming, respondent_cells
from turnout_core.analysis.margins import known_turnout
from turnout_core.analysis.polls import poll_name
from turnout_core.data.dataset import Dataset, Survey
from turnout_core.inference.convergence import Diagnostics
from turnout_core.inference.result import Fit
from turnout_core.inference.settings import Sampler
from turnout_core.inference.summary import summarise
from turnout_core.models.bases import random_walk_basis
from turnout_core.models.priors import draw
from turnout_core.models.spec import ModelSpec
from turnout_core.models.variables import term_name, variables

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
    model = variables(data, spec)
    drawn = {
        name: draw(getattr(spec.priors, variable.prior), (size, *variable.shape), rng)
        for name, variable in model.items()
        if variable.prior
    }
    for prefix in ("", "selection_"):
        scale = f"{prefix}effect_scale"
        for term, loans in spec.loans(data, selection=bool(prefix)).items():
            name = term_name(f"{prefix}effect", term)
            effects = rng.standard_normal((size, *model[name].shape))
            if len(term) == 1 and term[0] in spec.random_walk:
                basis, spread = random_walk_basis(effects.shape[1])
                effects = (effects[:, 1:] * spread) @ basis.T
            effects = (effects.T * drawn[term_name(scale, term)]).T
            for pair, share in loans.items():
                sd = np.sqrt(share) * drawn[term_name(scale, pair)]
                effects += sd[:, None] * rng.standard_normal(effects.shape)
            for axis in range(1, effects.ndim):
                effects -= effects.mean(axis=axis, keepdims=True)
            drawn[name] = effects
    for survey in data.surveys:
        if (name := term_name("cutpoints", (survey.name,))) in model:
            cuts = np.sort(rng.normal(0, spec.priors.cutpoint_scale, (size, *model[name].shape)))
            zero = cuts.mean(axis=1) if spec.overreporting else cuts[:, survey.voting_from - 1]
            drawn[name] = cuts - zero[:, None]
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
    cells, asked = respondent_cells(before, survey)
    whole = np.maximum(asked.round(), 1).astype(np.int64)
    polls = (rng.binomial(whole, yes.clip(0, 1)) for yes in claiming(before, survey, cells))
    return np.array([np.average(counts / whole, weights=asked) for counts in polls])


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
