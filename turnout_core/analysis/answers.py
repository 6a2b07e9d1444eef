"""Posterior predictive checks: would a fit reproduce the answers that the poll got?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from turnout_core.analysis.targets import group_labels
from turnout_core.analysis.validation import thinned
from turnout_core.data.dataset import Survey
from turnout_core.data.groups import group_index
from turnout_core.errors import SpecError
from turnout_core.inference.respondents import Respondents
from turnout_core.inference.result import Fit
from turnout_core.inference.summary import summarise
from turnout_core.models.description import describe_poll

REPLICATIONS = 500
#: The `answer` of the rows that pool every answer that counts as voting.
CLAIMED = "Counted as voting"


def check_answers(fit: Fit, *by: str, poll: str | None = None) -> pd.DataFrame:
    """Each group's share of each answer, as observed and in polls replicated from the fit.

    The columns are `group`, `answer`, `respondents`, `observed`, `mean`, `sd` and `q05` … `q95`.
    `answer` is `CLAIMED` and, for an ordinal fit, each answer of the scale too. A model that did
    not see the poll (EI) predicts it as if everyone were equally willing and truthful.
    """
    people = respondents_of(fit, _survey(fit, poll), by)
    survey, ordinal = people.poll.survey, people.poll.levels > 2
    group, groups = group_index(people.rows, by)
    asked = people.count.sum(axis=1)
    respondents = np.bincount(group, asked)
    given = np.stack([np.bincount(group, each) for each in people.count.T], axis=1)
    observed = given / respondents[:, None]
    rng, draws = np.random.default_rng(fit.seed), replicated_draws(fit)
    replicated = np.stack([_replicate(c, asked, group, rng) for c in people.chances(draws)])

    picks = {CLAIMED: slice(survey.voting_from if ordinal else 1, None)}
    if ordinal:
        picks |= {label: slice(j, j + 1) for j, label in enumerate(survey.answers)}
    about = pd.DataFrame({"group": group_labels(groups, by), "respondents": respondents})
    return pd.concat(
        [
            about.assign(
                answer=label,
                observed=observed[:, pick].sum(axis=-1),
                **summarise(replicated[..., pick].sum(axis=-1)),
            )
            for label, pick in picks.items()
        ],
        ignore_index=True,
    )


def respondents_of(fit: Fit, survey: Survey, by: Sequence[str] = ()) -> Respondents:
    """A poll as the fit sees it, whether or not it was fitted."""
    fit.data.check_columns(by)
    return Respondents(fit.model, fit.posterior, describe_poll(fit.data, fit.spec, survey), by)


def replicated_draws(fit: Fit) -> np.ndarray:
    return thinned(fit.posterior["intercept"].size, REPLICATIONS)


def _replicate(
    chances: np.ndarray, asked: np.ndarray, group: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """One poll's shares of (group, answer). Summed weights stand for whole respondents."""
    whole = np.maximum(np.round(asked), 1).astype(np.int64)
    counts = rng.multinomial(whole, chances / chances.sum(axis=1, keepdims=True))
    totals = np.stack([np.bincount(group, asked * each / whole) for each in counts.T], axis=1)
    return totals / totals.sum(axis=1, keepdims=True)


def _survey(fit: Fit, name: str | None) -> Survey:
    polls = {survey.name: survey for survey in fit.data.surveys}
    if not polls:
        raise SpecError(f"{fit.data.title} has no poll to check.")
    name = name or next(iter(fit.spec.surveys or polls))
    if name not in polls:
        raise SpecError(f"There is no poll {name!r}; choose from {', '.join(polls)}.")
    return polls[name]
