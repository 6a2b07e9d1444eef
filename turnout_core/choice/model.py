"""The model of party choice for one dataset, as plain data.

A voter of cell c chooses option k with probability softmax(θ_c)ₖ, where θ sums the effects of the
cell's categories, of their pairs, and of its region. The regions are the groups of the official
votes. A region's effect is Normal(its predictors × their effects, the option's own τ).
"""

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from turnout_core.choice import terms
from turnout_core.choice.polls import Answers, answers
from turnout_core.choice.terms import Scale, Term
from turnout_core.data.choices import Choices
from turnout_core.data.dataset import Dataset
from turnout_core.data.groups import codes, group_index, match_rows
from turnout_core.errors import SpecError

MAX_COEFFICIENTS = 6000
#: Neighbouring regions are alike in ways that the model lacks. Taken as independent, hundreds of
#: them would settle a group's choice from the shape of their results alone, and wrongly.
MOST_REGIONS = 50


@dataclass(frozen=True)
class Local:
    """How one column's effect varies by place. It is `LOCAL_SHARE` of the size of term `main`."""

    level: np.ndarray
    main: int


@dataclass(frozen=True, eq=False)
class ChoiceModel:
    """Cells are the rows of `data.population`, with `voters` in each.

    `votes` is (region, option), and all zero for a region without results. `predictors` is
    (region, level of the `region_terms`). No poll could settle the `local` terms, so the sampler
    leaves them out and they are drawn from their prior, to widen the intervals of single places.
    """

    data: Dataset
    options: tuple[str, ...]
    voters: np.ndarray
    region: np.ndarray
    region_names: tuple[str, ...]
    votes: np.ndarray
    predictors: np.ndarray
    region_terms: tuple[Term, ...]
    cell_terms: tuple[Term, ...]
    local: tuple[Local, ...]
    polls: tuple[Answers, ...] = ()
    warnings: tuple[str, ...] = ()

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """Every term, in the order of the rows of a draw's effects."""
        biases = (term for poll in self.polls for term in poll.terms)
        return (*self.region_terms, *self.cell_terms, *biases)

    @cached_property
    def first_row(self) -> np.ndarray:
        return np.cumsum([0, *(len(term.levels) for term in self.terms)])

    @property
    def scales(self) -> list[Scale]:
        """The prior of each term's τ, and then of each option's τ between regions."""
        between = terms.REGION if len(self.region_names) > 1 else terms.ONE_REGION
        return [term.scale for term in self.terms] + [between] * len(self.options)

    @property
    def counted(self) -> np.ndarray:
        return self.votes.sum(axis=1) > 0

    @property
    def evidence(self) -> float:
        """The weight of each counted region, as evidence on how groups differ."""
        return min(1.0, MOST_REGIONS / max(int(self.counted.sum()), 1))

    @property
    def stood(self) -> np.ndarray:
        return (self.votes > 0) | ~self.counted[:, None]

    def rows(self, some: Sequence[Term], table: pd.DataFrame) -> np.ndarray:
        """The row of the effects that each of these terms gives each row of `table`."""
        first = {id(term): row for term, row in zip(self.terms, self.first_row, strict=False)}
        found = [first[id(term)] + term.level_of(table) for term in some]
        return np.array(found, dtype=np.int64).reshape(len(some), len(table))


def describe(
    data: Dataset, dimensions: Sequence[str], voters: np.ndarray, predictors: Sequence[str] = ()
) -> ChoiceModel:
    """`predictors` are columns of `data.areas`. Raises `SpecError` if the dataset has no parties,
    or the model would be too large."""
    choices = require_choices(data)
    voters = np.maximum(voters, 1e-9 * data.population["N"].to_numpy())
    by = choices.results.by if choices.results else ()
    region, regions = group_index(data.population, by)
    # What is the same throughout a region is part of the region's effect.
    own = [d for d in dimensions if len(group_index(data.population, [*by, d])[1]) > len(regions)]
    heard = [data.poll_resolution(poll.table, own) for poll in choices.polls]
    unpolled = [d for d in own if not any(known[d] for known in heard)]
    cell_terms = [
        terms.categorical(data, [d], voters, terms.UNPOLLED if d in unpolled else terms.MAIN)
        for d in own
    ]
    local = [
        Local(_levels(data, [*by, column]), main)
        for main, column in enumerate(own)
        if len(regions) > 1
    ]
    for pair in itertools.combinations(own, 2):
        sizes = [terms.combinations(data, [column]) for column in pair]
        if sizes[0] * sizes[1] <= terms.MOST_PAIR_LEVELS and max(sizes) <= terms.MOST_LEVELS:
            cell_terms.append(terms.categorical(data, pair, voters, terms.PAIR))
        else:
            local.append(Local(_levels(data, pair), own.index(pair[int(np.argmin(sizes))])))
    region_terms = [terms.independent("Overall", ["all voters"], terms.MEAN)]
    context = terms.make_up(data, own, region, voters, predictors)
    if len(context.columns):
        region_terms.append(terms.independent("Region's make-up", context.columns, terms.CONTEXT))
    model = ChoiceModel(
        data,
        choices.options,
        voters,
        region,
        tuple(" / ".join(row) for row in regions.to_numpy()) if by else ("Everywhere",),
        _votes(choices, regions),
        np.column_stack([np.ones(len(regions)), context.to_numpy()]),
        tuple(region_terms),
        tuple(cell_terms),
        tuple(Local(term.level, term.main + len(region_terms)) for term in local),
    )
    standing = model.stood[region]
    polls = [answers(data, poll, [*by, *own], own, voters, standing) for poll in choices.polls]
    model = dataclasses.replace(
        model,
        polls=tuple(poll for poll in polls if poll.counts.any()),
        warnings=(*(line for poll in polls for line in poll.warnings), *_gaps(model, unpolled)),
    )
    size = sum(term.basis.shape[1] for term in model.terms) * (len(model.options) - 1)
    if size > MAX_COEFFICIENTS:
        raise SpecError(
            f"Party choice would have {size:,} coefficients, and the limit is "
            f"{MAX_COEFFICIENTS:,}. Use fewer dimensions, polls or options."
        )
    return model


def require_choices(data: Dataset) -> Choices:
    if data.choices is None:
        raise SpecError(
            f"{data.title} says nothing of parties. Name the column of the polls and results that "
            "holds the party (--choice)."
        )
    return data.choices


def _levels(data: Dataset, columns: Sequence[str]) -> np.ndarray:
    return group_index(data.population, columns)[0]


def _votes(choices: Choices, regions: pd.DataFrame) -> np.ndarray:
    votes = np.zeros((len(regions), len(choices.options)))
    if results := choices.results:
        rows = match_rows(results.table, regions, results.by)
        votes[rows, codes(results.table, "option")] = results.table["votes"]
    return votes


def _gaps(model: ChoiceModel, unpolled: Sequence[str]) -> list[str]:
    """What the evidence leaves open, in plain words."""
    found, missing = [], int((~model.counted).sum())
    if not require_choices(model.data).polls:
        found.append(
            "There is no party poll. Differences between groups rest on how the results vary "
            "between regions, which settles little: read the intervals, not the estimates."
        )
    elif unpolled:
        names = ", ".join(map(model.data.label, unpolled))
        found.append(f"No party poll records {names}, so little is known of choice by that.")
    voters = model.voters[model.counted[model.region]].sum()
    if voters and abs((ratio := model.votes.sum() / voters) - 1) > 0.005:
        found.append(
            f"The official votes come to {ratio:.1%} of this run's voters. Their shares are met, "
            "and the counts are scaled to the voters."
        )
    if model.evidence < 1:
        found.append(
            f"All {model.counted.sum():,} regions' votes are met. As evidence on how groups differ "
            f"they weigh as much as {MOST_REGIONS}, since neighbouring regions are alike."
        )
    if missing == len(model.counted):
        found.append("There are no official votes, so each party's level rests on the polls alone.")
    elif missing:
        found.append(
            f"{missing} of {len(model.counted)} regions have no official votes. Theirs are "
            "predicted, as if every party stood there."
        )
    return found
