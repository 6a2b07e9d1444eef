"""A party poll as counts over sets of cells.

A respondent of a set names option k with probability proportional to exp(biasₖ) × the set's votes
for k: the backers of some parties answer more readily, and more so in some groups than in others.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from turnout_core.choice import terms
from turnout_core.choice.terms import Term
from turnout_core.data.choices import OTHER, ChoicePoll
from turnout_core.data.dataset import Dataset
from turnout_core.data.groups import codes
from turnout_core.models.cell_sets import CellSets, cell_sets, recorded


@dataclass(frozen=True, eq=False)
class Answers:
    """`counts` is (set, option), and `groups` has the poll's columns for each set.

    `answer` gives the option under which the poll records each option's voters, or −1. One that
    nobody names was probably not offered, and its voters are among the poll's Other.
    """

    sets: CellSets
    groups: pd.DataFrame
    counts: np.ndarray
    answer: np.ndarray
    terms: tuple[Term, ...]
    warnings: tuple[str, ...]


def answers(
    data: Dataset,
    poll: ChoicePoll,
    columns: Sequence[str],
    dimensions: Sequence[str],
    voters: np.ndarray,
    stood: np.ndarray,
) -> Answers:
    """`columns` are all that θ depends on, and `stood` is (cell, option)."""
    known = {d: c for d, c in data.poll_resolution(poll.table, columns).items() if c}
    kept = list(dict.fromkeys(known.values()))
    rows = recorded(data, poll.table, kept)
    sets = cell_sets(rows, data.population, voters)
    options = list(poll.table["option"].cat.categories)
    counts = np.zeros((len(sets.first) - 1, len(options)))
    np.add.at(counts, (sets.of_row, codes(poll.table, "option")), poll.table["count"].to_numpy())

    named = counts.sum(axis=0) > 0
    other = options.index(OTHER) if OTHER in options and named[options.index(OTHER)] else -1
    answer = np.where(named, np.arange(len(options)), other)
    offered = np.logical_or.reduceat(stood[sets.cell], sets.first[:-1])
    possible = offered @ (answer[:, None] == np.arange(len(options)))
    warnings = tuple(
        f"In {poll.name!r}, {count:,.0f} of the respondents who name {option} live where it did "
        "not stand. They are left out."
        for option, count in zip(options, (counts * ~possible).sum(axis=0), strict=True)
        if count
    )
    whose = f"Bias of {poll.name}"
    biases = [terms.independent(whose, ["all respondents"], terms.POLL)]
    biases += [
        terms.categorical(data, [column], voters, terms.POLL_BY_GROUP, f"{whose} by ")
        for column in dict.fromkeys(known[d] for d in dimensions if d in known)
        if terms.combinations(data, [column]) <= terms.MOST_LEVELS
    ]
    groups = rows.iloc[np.unique(sets.of_row, return_index=True)[1]]
    return Answers(sets, groups, counts * possible, answer, tuple(biases), warnings)
