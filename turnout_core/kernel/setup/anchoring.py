"""Which coefficients the official margins pin, and how tightly.

A margin by a model dimension pins that main effect; by a grouping, the part of it that is constant
within groups; by two dimensions, both main effects, and their interaction if the model has it. Any
margin pins the intercept. These choices change only the coordinates, never the posterior.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from turnout_core.data.groups import codes, dense_index, is_grouping, match_rows
from turnout_core.kernel import layout
from turnout_core.kernel.setup.terms import Term, levels, main_effect, make_term, principal_axes
from turnout_core.models.inputs import Inputs, MarginCounts
from turnout_core.models.priors import HalfNormal

_TYPICAL_GROUP_EFFECT = 0.3
_FLATTENING = 0.75  # turnout that varies within a group answers a shift less; this is its square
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
    terms, cells = inputs.spec.terms(inputs.data), inputs.cells[inputs.people > 0]
    plain = [t[0] for t in terms if len(t) == 1 and t[0] not in inputs.spec.random_walk]
    found = []
    for m, margin in enumerate(inputs.margins):
        for pair in [term for term in terms if len(term) == 2 and set(term) == set(margin.by)]:
            crossed = _partition(inputs, m, pair, pair)
            complete = levels(cells, pair[0]) * levels(cells, pair[1])
            if len(crossed.people) == complete <= _MOST_CROSSED_GROUPS:
                found.append(crossed)
        for column in margin.by:
            finer = [column] if (column,) in terms else plain
            finer = [d for d in finer if is_grouping(cells, column, d)]
            if finer and levels(cells, column) > 1:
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


def _precision(
    counts: MarginCounts, concentration: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of a probit shift in each group: binomial, for each unit of κ, and both together."""
    unit = np.exp(-(ndtri(counts.rate) ** 2)) / (2 * np.pi * counts.rate * (1 - counts.rate))
    unit *= _FLATTENING
    return unit * counts.eligible, unit, unit / (1 / counts.eligible + 1 / concentration)


def _make_up(term: Term, inputs: Inputs, group: np.ndarray) -> np.ndarray:
    """(group, level): the share of each group's people at each level of the term."""
    covered = group >= 0
    people = np.zeros((group.max() + 1, len(term.left) * len(term.right)))
    np.add.at(people, (group[covered], term.level(inputs.cells)[covered]), inputs.people[covered])
    return people / people.sum(axis=1, keepdims=True)


def _regress(term: Term, inputs: Inputs, partition: Partition) -> None:
    """With no poll, all that is known of a main effect is from regressing on groups' make-up."""
    make_up = _make_up(term, inputs, partition.group)
    make_up = (make_up - make_up.mean(axis=0)) / _TYPICAL_GROUP_EFFECT
    if term.name[0] not in inputs.spec.random_walk:
        term.right = principal_axes(term.right, make_up.T @ make_up)
    term.information = ((make_up @ term.right) ** 2).sum(axis=0)


def _pin(term: Term, inputs: Inputs, margin: int, concentration: float, turn: bool) -> None:
    """Replace the poll's information on `term` with the margin's."""
    counts = inputs.margins[margin]
    binomial, unit, both = _precision(counts, concentration)
    make_up = _make_up(term, inputs, counts.group)
    mean = np.average(make_up, axis=0, weights=both)
    make_up -= mean
    if turn:
        term.right = principal_axes(term.right, (make_up.T * both) @ make_up)
    columns = np.kron(term.left, term.right)
    squares = (make_up @ columns) ** 2
    term.information = binomial @ squares + term.information.mean()
    term.softness = 1 / (unit @ squares + 1e-9)
    term.tilt, term.margin = mean @ columns, margin


def split_terms(
    inputs: Inputs, partitions: list[Partition], weight: np.ndarray, concentration: float
) -> tuple[list[Term], list[Term]]:
    """The turnout predictor's free and anchored terms. `concentration` is a typical κ."""
    cells, walks = inputs.cells, inputs.spec.random_walk
    free, anchored = [], []
    for name in inputs.spec.terms(inputs.data):
        term = make_term(cells, name, weight, walks)
        owner = next((p for p in partitions if set(name) <= set(p.dimensions)), None)
        if owner is None:
            free.append(term)
            continue
        if len(owner.dimensions) == 1 and (groups := len(owner.people)) < len(term.right):
            members = _membership(term, owner, cells, inputs.people)
            axes = np.linalg.svd(term.right.T @ members)[0]
            between, within = np.hsplit(term.right @ axes, [groups - 1])
            free.append(main_effect(cells, name[0], weight, basis=within))
            term = main_effect(cells, name[0], weight, basis=between)
        _pin(term, inputs, owner.margin, concentration, len(name) == 1 and name[0] not in walks)
        anchored.append(term)
    for term in free if partitions else ():
        term.tilt = 0 * term.tilt  # the solve already makes room for it
        if not inputs.polls and len(term.name) == 1:
            _regress(term, inputs, partitions[0])
    return free, anchored


def scales(
    inputs: Inputs, free: list[Term], anchored: list[Term], slots: np.ndarray
) -> layout.Scales:
    """A τ follows its term if exact counts pin the whole term, and no other term has a part in its
    prior. `slots` places each anchored term's τ in the position."""
    spec, loans = inputs.spec, inputs.spec.loans(inputs.data)
    shared = {term.name for term in free}
    shared |= {name for term, lenders in loans.items() if lenders for name in (term, *lenders)}
    follows = [spec.margin_likelihood == "binomial" and t.name not in shared for t in anchored]
    prior = spec.priors.effect_scale
    return layout.Scales(
        slot=np.where(follows, slots, -1),
        noise=np.array([np.median(1 / (1 + t.information * t.spread**2)) for t in anchored]),
        sigma=prior.sigma if isinstance(prior, HalfNormal) else 1.0,
    )


def _membership(
    term: Term, partition: Partition, cells: pd.DataFrame, people: np.ndarray
) -> np.ndarray:
    """(level, group): the plain mean, at each level of the term, of the groups it spans."""
    members = np.zeros((len(term.left) * len(term.right), len(partition.people)))
    members[term.level(cells)[people > 0], partition.group[people > 0]] = 1
    return members / members.sum(axis=1, keepdims=True)


def level_variance(inputs: Inputs, margin: int) -> tuple[float, float]:
    """What a margin leaves of the overall level's variance, and what κ adds to it, times κ."""
    binomial, unit, _ = _precision(inputs.margins[margin], np.inf)
    return 1 / binomial.sum(), 1 / unit.sum()


def lay_out(
    inputs: Inputs, partitions: list[Partition], anchored: list[Term], segment: np.ndarray
) -> layout.Anchor:
    """`segment` gives each cell's segment."""
    first = np.cumsum([0] + [len(partition.people) for partition in partitions])
    rows = np.cumsum([1] + [len(term.spread) for term in anchored])
    to_coefficients = np.zeros((rows[-1], first[-1]))
    group = np.zeros((len(partitions), segment.max() + 1), dtype=np.int64)
    for p, partition in enumerate(partitions):
        group[p, segment] = partition.group + first[p]
        block = to_coefficients[:, first[p] : first[p + 1]]
        block[0] = 1
        for t, term in enumerate(anchored):
            if set(term.name) <= set(partition.dimensions):
                members = _membership(term, partition, inputs.cells, inputs.people)
                block[rows[t] : rows[t + 1]] = np.kron(term.left, term.right).T @ members
                block[0] = members.mean(axis=0)
    people = np.concatenate([[], *(partition.people for partition in partitions)])
    probit = np.concatenate([[], *(partition.probit for partition in partitions)])
    return layout.Anchor(
        group=group,
        first=first,
        segment_people=np.bincount(segment, inputs.people),
        people=people,
        voters=people * ndtr(probit),
        probit=probit,
        typical_slope=np.sqrt(_FLATTENING / (2 * np.pi))
        * (people @ np.exp(-(probit**2) / 2))
        / max(len(partitions), 1),
        to_coefficients=to_coefficients,
    )
