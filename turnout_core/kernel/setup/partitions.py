"""The groups of cells whose turnout the official counts give, and that can be solved together.

A margin by a model dimension pins that main effect; by a grouping, the part of it that is constant
within groups; by two dimensions, both main effects, and their interaction if the model has it. Any
margin pins the intercept. These choices change only the coordinates, never the posterior.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from turnout_core.data.groups import codes, dense_index, match_rows
from turnout_core.models.inputs import Inputs
from turnout_core.models.terms import Categories

_MOST_CROSSED_GROUPS = 2000
_MOST_SECONDARY_GROUPS = 80


@dataclass
class Partition:
    """Groups of cells with a turnout from one margin. They are unions of `dimensions`' levels."""

    margin: int
    dimensions: tuple[str, ...]
    group: np.ndarray
    people: np.ndarray
    probit: np.ndarray


def _partition(
    inputs: Inputs, margin: int, columns: tuple[str, ...], dimensions: tuple[str, ...]
) -> Partition:
    counts, people = inputs.margins[margin], inputs.people
    peopled = inputs.cells[people > 0]
    keys = [codes(peopled, column) for column in columns]
    # An empty cell may lack a grouping column, so it takes the group of its dimensions' level.
    group = dense_index(keys, len(peopled))[0][match_rows(inputs.cells, peopled, dimensions)]
    overall = np.average(counts.rate, weights=counts.people)
    rate = np.where(counts.group >= 0, counts.rate[counts.group], overall)
    sizes = np.bincount(group, people)
    return Partition(
        margin, dimensions, group, sizes, ndtri(np.bincount(group, people * rate) / sizes)
    )


def _candidates(inputs: Inputs) -> list[Partition]:
    data = inputs.data
    terms = {tuple(t.columns): t for t in inputs.model.turnout.terms if isinstance(t, Categories)}
    plain = [name[0] for name, term in terms.items() if len(name) == 1 and not term.smooth]
    found = []
    for m, margin in enumerate(inputs.margins):
        for pair in [name for name in terms if len(name) == 2 and set(name) == set(margin.by)]:
            mains = all((column,) in terms for column in pair)
            if mains and terms[pair].levels <= _MOST_CROSSED_GROUPS:
                crossed = _partition(inputs, m, pair, pair)
                found += [crossed] if len(crossed.people) == terms[pair].levels else []
        for column in margin.by:
            finer = [column] if (column,) in terms else plain
            finer = [d for d in finer if data.is_grouping(column, d)]
            if finer and len(data.categories(column)) > 1:
                found.append(_partition(inputs, m, (column,), (finer[0],)))
    return sorted(found, key=lambda partition: -len(partition.people))


def _can_all_be_met(partitions: list[Partition], people: np.ndarray) -> bool:
    """Whether raking settles on these turnouts, and no group repeats what others say."""
    segment, first = dense_index([p.group for p in partitions], len(people))
    people, groups = np.bincount(segment, people), [p.group[first] for p in partitions]
    eta = np.zeros(len(first))
    for _ in range(25):
        miss = 0.0
        for partition, group in zip(partitions, groups, strict=True):
            now = ndtri(np.bincount(group, people * ndtr(eta)) / partition.people)
            miss = max(miss, np.abs(partition.probit - now).max())
            eta = np.clip(eta + (partition.probit - now)[group], -7, 7)
    others = np.hstack([np.eye(group.max() + 1)[group][:, :-1] for group in groups[1:]])
    means = np.column_stack([np.bincount(groups[0], people * column) for column in others.T])
    within = (others - (means / partitions[0].people[:, None])[groups[0]]) * np.sqrt(people)[
        :, None
    ]
    return (
        miss < 0.01 and np.linalg.svd(within, compute_uv=False).min() > 1e-3 * people.sum() ** 0.5
    )


def choose_partitions(inputs: Inputs) -> list[Partition]:
    """The largest partition, and those on other dimensions that can be solved along with it."""
    if not inputs.margins:
        return []
    chosen, *others = _candidates(inputs) or [_partition(inputs, 0, (), ())]
    kept = [chosen]
    total = np.average(ndtr(chosen.probit), weights=chosen.people)
    for other in others:
        taken = {d for partition in kept for d in partition.dimensions}
        size = sum(len(partition.people) for partition in [*kept[1:], other])
        if taken & set(other.dimensions) or size > _MOST_SECONDARY_GROUPS:
            continue
        for _ in range(20):  # margins never quite share a total; the largest one sets it
            other.probit += ndtri(total) - ndtri(
                np.average(ndtr(other.probit), weights=other.people)
            )
        if _can_all_be_met([*kept, other], inputs.people):
            kept.append(other)
    return kept
