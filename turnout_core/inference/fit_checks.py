"""Checks of the fit itself. Chains can converge on a model that the data contradict.

Each doubt is a plain sentence. A miss must be both far beyond chance and large enough to matter,
since a big poll or an exact count shows up the small errors of any model.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import scipy

from turnout_core.data.groups import codes, match_rows
from turnout_core.evidence.conflict import departures, disagreements
from turnout_core.inference.assessment import one_way_tables
from turnout_core.inference.poststratify import Poststratifier
from turnout_core.inference.respondents import Respondents
from turnout_core.models.inputs import margin_counts
from turnout_core.models.model import Model, Poll
from turnout_core.models.priors import typical_square
from turnout_core.models.terms import Categories

Arrays = Mapping[str, np.ndarray]
DRAWS = 100
#: The chance that a sound fit has any group of a table so far out.
FALSE_ALARM = 0.001
#: The least miss that counts, in a poll's group and in an official one.
LEAST_POLL_MISS, LEAST_COUNT_MISS = 0.08, 0.02
#: A dimension is undetermined if its effects keep this share of their prior sd,
MOST_PRIOR_SHARE = 0.8
#: or if its groups' 90% intervals are on average this wide.
MOST_WIDTH = 0.3


def doubts(model: Model, posterior: Arrays, one_way: np.ndarray) -> tuple[str, ...]:
    """`one_way` is `assessment.one_way_summary`."""
    count = posterior["intercept"].size
    kept = np.linspace(0, count - 1, min(DRAWS, count)).astype(int)
    few = {name: v.reshape(count, *v.shape[2:])[kept][None] for name, v in posterior.items()}
    tables = one_way_tables(model.data, one_way, model.turnout.columns)
    found = [
        *_missed_counts(model, few),
        *(d for p in model.polls for d in _missed_poll(model, few, p)),
    ]
    if found and (lacking := _without_effect(model)):
        found.append(f"The results are by {lacking}, so make that a dimension of the model.")
    return (
        *found,
        *(disagreements(model.data, model.spec) or departures(model.data, model.spec, tables)),
        *_undetermined(model, few, tables),
    )


def _worst(tail: np.ndarray, miss: np.ndarray, least: float) -> int | None:
    """The group that is furthest out, if any is out."""
    out = (tail < FALSE_ALARM / (2 * len(tail))) & (abs(miss) >= least)
    return int(np.argmax(out * abs(miss))) if out.any() else None


def _missed_counts(model: Model, posterior: Arrays) -> Iterator[str]:
    data, turnout = model.data, Poststratifier(model.data, model.estimate, posterior)
    for margin in (*model.margins, *model.calibration):
        counts = margin_counts(margin, data.population, data.population["N"].to_numpy())
        rates, looseness = turnout.means(counts.group, len(counts.people)), 1 / counts.eligible
        if "concentration" in posterior:
            looseness = (
                looseness + 1 / posterior["concentration"][0, :, [model.margins.index(margin)]].T
            )
        noise = (np.maximum(rates * (1 - rates), 1 / counts.eligible) * looseness).mean(axis=0)
        miss = rates.mean(axis=0) - counts.rate
        tail = scipy.special.ndtr(-abs(miss) / np.sqrt(noise + rates.var(axis=0)))
        if (row := _worst(tail, miss, LEAST_COUNT_MISS)) is not None:
            group = " / ".join(margin.table.loc[row, list(margin.by)]) or "the total"
            yield (
                f"It misses the official results: {rates[:, row].mean():.0%} for {group}, where "
                f"the count is {counts.rate[row]:.0%}."
            )


def _missed_poll(model: Model, posterior: Arrays, poll: Poll) -> Iterator[str]:
    people = Respondents(model, posterior, poll)
    asked, yes = people.count.sum(axis=1), people.count[:, poll.voting_from :].sum(axis=1)
    expected = people.claimed(np.arange(posterior["intercept"].size)) * asked
    labels, groups = ["all respondents"], [np.zeros(len(asked), dtype=np.int64)]
    for column in poll.columns:
        groups.append(len(labels) + codes(people.rows, column))
        labels += [f"{model.data.label(column)} {c}" for c in model.data.categories(column)]

    def sums(by_row: np.ndarray) -> np.ndarray:
        return np.bincount(np.concatenate(groups), np.tile(by_row, len(groups)), len(labels))

    size, said = sums(asked), sums(yes)
    rates = (np.array([sums(draw) for draw in expected]) / np.maximum(size, 1e-9)).clip(0, 1)
    # The binomial's tails, as incomplete beta functions so that weighted counts will do.
    at_least = scipy.special.betainc(said + 1e-9, size - said + 1, rates).mean(axis=0)
    at_most = scipy.special.betainc(size - said + 1e-9, said + 1, 1 - rates).mean(axis=0)
    observed, predicted = said / np.maximum(size, 1e-9), rates.mean(axis=0)
    row = _worst(np.minimum(at_least, at_most), observed - predicted, LEAST_POLL_MISS)
    if row is not None:
        which = "the poll" if len(model.polls) == 1 else f"the poll {poll.name!r}"
        yield (
            f"It contradicts {which}: for {labels[row]}, {observed[row]:.0%} of {size[row]:,.0f} "
            f"say that they vote, where it expects {predicted[row]:.0%}."
        )


def _without_effect(model: Model) -> str:
    data, dimensions = model.data, model.spec.dimensions or ()
    columns = dict.fromkeys(column for margin in model.margins for column in margin.by)
    lacking = [c for c in columns if not any(data.is_grouping(c, d) for d in dimensions)]
    return " and ".join(map(data.label, lacking))


def _undetermined(
    model: Model, posterior: Arrays, one_way: Mapping[str, pd.DataFrame]
) -> Iterator[str]:
    data, vague = model.data, []
    for term in model.turnout.terms:
        if not isinstance(term, Categories) or len(term.columns) > 1:
            continue
        (column,), prior = term.columns, getattr(model.spec.priors, term.scale.prior)
        if _counted(model, column):
            continue
        prior_variance = typical_square(prior) * (1 - 1 / term.levels)
        share = np.sqrt(posterior[term.name][0].var(axis=0).mean() / prior_variance)
        table = one_way[column]
        width = np.average(table["q95"] - table["q05"], weights=table["population"])
        if share > MOST_PRIOR_SHARE or width > MOST_WIDTH:
            vague.append(data.label(column))
    if vague:
        yield (
            f"The data do not determine turnout by {', '.join(vague)}: those estimates are little "
            "more than the prior."
        )


def _counted(model: Model, column: str) -> bool:
    """Whether fitted results give the turnout of every cell's category."""
    tables = [m for m in (*model.margins, *model.calibration) if column in m.by]
    return any((match_rows(model.data.population, m.table, m.by) >= 0).all() for m in tables)
