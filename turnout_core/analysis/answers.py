"""Posterior predictive checks: would a fit reproduce the answers that the poll got?"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import special

from turnout_core.analysis.quadrature import precision_nodes
from turnout_core.analysis.targets import group_labels
from turnout_core.analysis.validation import thinned
from turnout_core.data.dataset import Survey
from turnout_core.data.groups import group_index
from turnout_core.errors import SpecError
from turnout_core.inference.poststratify import Poststratifier
from turnout_core.inference.result import Fit
from turnout_core.inference.summary import summarise
from turnout_core.kernel import entry
from turnout_core.models.variables import term_name

REPLICATIONS = 500
MIXTURE_NODES = 16
#: The `answer` of the rows that pool every answer that counts as voting.
CLAIMED = "Counted as voting"


def check_answers(fit: Fit, *by: str, poll: str | None = None) -> pd.DataFrame:
    """Each group's share of each answer, as observed and in polls replicated from the fit.

    The columns are `group`, `answer`, `respondents`, `observed`, `mean`, `sd` and `q05` … `q95`.
    `answer` is `CLAIMED` and, for an ordinal fit, each answer of the scale too. A model that did
    not see the poll (EI) predicts it as if everyone were equally willing and truthful.
    """
    survey, spec = _survey(fit, poll), fit.spec
    table = survey.table
    if spec.respondents == "selection" and survey.selection is not None:
        table = survey.selection
    fit.data.check_columns(by)
    columns = list(
        dict.fromkeys([*by, *(spec.dimensions or ()), *(spec.selection_dimensions or ())])
    )
    if missing := [column for column in [*columns, "answer"] if column not in table]:
        raise SpecError(f"{survey.source or survey.name}: column {missing[0]!r} is missing.")
    cell, cells = group_index(table, columns)
    group, groups = group_index(cells, by)
    asked = np.bincount(cell, table["count"])
    respondents = np.bincount(group, asked)

    ordinal = term_name("cutpoints", (survey.name,)) in fit.posterior
    answer = table["answer"].to_numpy()
    if not ordinal:
        answer = (answer >= survey.voting_from).astype(np.int64)
    observed = np.zeros((len(groups), len(survey.answers) if ordinal else 2))
    np.add.at(observed, (group[cell], answer), table["count"])
    observed /= respondents[:, None]
    rng = np.random.default_rng(fit.seed)
    replicated = np.stack(
        [_replicate(chance, asked, group, rng) for chance in answer_chances(fit, survey, cells)]
    )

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


def answer_chances(fit: Fit, survey: Survey, cells: pd.DataFrame) -> Iterator[np.ndarray]:
    """For one draw after another, P(answer | responded) as (row of `cells`, answer).

    P(answer ≥ j) is Φ(η* − cⱼ) with η* = η + over-reporting; in FS, Φ₂(η* − cⱼ, ηˢ; ρ) / Φ(ηˢ).
    """
    # GG shifts turnout onto the margins after it has fitted the poll.
    terms = {k: v for k, v in fit.variables.items() if not k.startswith("calibration[")}
    turnout = Poststratifier(fit.data, terms, fit.posterior)
    selection = fit.poststratifier(selection=True) if fit.spec.model == "FS" else None
    shifts, cuts = np.zeros(turnout.draws), np.zeros((turnout.draws, 1))
    polls: Sequence[str] = fit.spec.surveys or ()
    if fit.spec.overreporting and survey.name in polls:
        shifts = fit.draws("overreporting")[:, polls.index(survey.name)]
    if (name := term_name("cutpoints", (survey.name,))) in fit.posterior:
        cuts = fit.draws(name)

    for draw in thinned(turnout.draws, REPLICATIONS):
        one = slice(draw, draw + 1)
        height = turnout.predictor(one, cells).T + shifts[draw] - cuts[draw]
        if selection is None:
            at_least = special.ndtr(height)
        else:
            at_least = _among_responders(fit, draw, height, selection.predictor(one, cells).T)
        yield np.maximum(-np.diff(np.clip(at_least, 0, 1), prepend=1, append=0), 0)


def _among_responders(fit: Fit, draw: int, height: np.ndarray, response: np.ndarray) -> np.ndarray:
    precisions, weights = np.ones(1), np.ones(1)
    if fit.spec.selection_errors == "student-t":
        precisions, weights = precision_nodes(fit.draws("degrees_of_freedom")[draw], MIXTURE_NODES)
    h, k = np.broadcast_arrays(height[..., None], response[..., None] * np.sqrt(precisions))
    both = entry.bivariate_cdf(h.ravel(), k.ravel(), float(fit.draws("rho")[draw]))
    return both.reshape(h.shape) @ weights / np.maximum(special.ndtr(k) @ weights, 1e-300)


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
