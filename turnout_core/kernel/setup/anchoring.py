"""Splitting the turnout terms into those that official counts anchor and those left free."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr, ndtri

from turnout_core.kernel import layout
from turnout_core.kernel.setup import information
from turnout_core.kernel.setup.information import Measurements
from turnout_core.kernel.setup.partitions import Partition, choose_partitions
from turnout_core.kernel.setup.scalars import ScalarTable
from turnout_core.kernel.setup.terms import Coded, code, in_basis, is_long, principal_axes
from turnout_core.models.bases import zero_sum_basis
from turnout_core.models.inputs import Inputs, MarginCounts
from turnout_core.models.terms import Categories

_TYPICAL_GROUP_EFFECT = 0.3
_FLATTENING = 0.75  # turnout that varies within a group answers a shift less; this is its square


@dataclass
class Anchoring:
    """`regional` is a long main effect whose categories are the first partition's groups."""

    partitions: list[Partition]
    free: list[Coded] = field(default_factory=list)
    anchored: list[Coded] = field(default_factory=list)
    regional: Categories | None = None


def unit_precision(counts: MarginCounts) -> np.ndarray:
    """Of a probit shift in each group, for each person counted or each unit of κ."""
    rate = counts.rate
    return _FLATTENING * np.exp(-(ndtri(rate) ** 2)) / (2 * np.pi * rate * (1 - rate))


def typical_concentration(inputs: Inputs) -> float:
    prior, loose = inputs.spec.priors.concentration, "concentration" in inputs.model.variables
    return prior.alpha / prior.beta if loose else np.inf


def split_terms(inputs: Inputs, sources: Sequence[Measurements]) -> Anchoring:
    """`sources` are what else measures turnout."""
    split = Anchoring(choose_partitions(inputs))
    regression = [_regression(inputs, partition) for partition in split.partitions[:1]]
    for term in inputs.model.turnout.terms:
        owner = next((p for p in split.partitions if set(term.columns) <= set(p.dimensions)), None)
        if owner is None or not isinstance(term, Categories):
            split.free.append(code(term, inputs.cells, [*sources, *regression]))
        elif owner is split.partitions[0] and _is_regional(term, owner):
            split.regional = term
        else:
            coded, *within = _anchored_part(term, owner, inputs, sources)
            split.free += within
            split.anchored.append(_pinned(coded, inputs, owner.margin))
    for coded in split.free if split.partitions else ():
        coded.tilt = 0 * coded.tilt  # the solve already makes room for it
    return split


def _regression(inputs: Inputs, partition: Partition) -> Measurements:
    """What counts say of other effects is from regressing on their groups' make-up."""
    counted = np.bincount(partition.group, inputs.margins[partition.margin].group >= 0) > 0
    return Measurements.of_groups(
        partition.group, inputs.people, counted / _TYPICAL_GROUP_EFFECT**2
    )


def _is_regional(term: Categories, owner: Partition) -> bool:
    whole = len(owner.dimensions) == 1 and len(owner.people) == term.levels
    return is_long(term) and whole and not term.widened_by


def _anchored_part(
    term: Categories, owner: Partition, inputs: Inputs, sources: Sequence[Measurements]
) -> list[Coded]:
    """The term in dense bases; or, if the counts are by a grouping of it, its part between those
    groups and its part within them."""
    cells, groups = inputs.cells, len(owner.people)
    if len(owner.dimensions) == 1 and groups < term.levels:
        basis = zero_sum_basis(term.levels)
        axes = np.linalg.svd(basis.T @ _membership(term.level(cells), term.levels, owner, inputs))[
            0
        ]
        return [
            in_basis(term, cells, sources, part) for part in np.hsplit(basis @ axes, [groups - 1])
        ]
    coded = code(term, cells, sources)
    if coded.right is None:
        coded.right = zero_sum_basis(coded.columns)
        coded.information = np.full(coded.basis.shape[1], coded.information.mean())
    return [coded]


def _pinned(coded: Coded, inputs: Inputs, margin: int) -> Coded:
    """With the margin's information on it in place of the poll's."""
    counts, level = inputs.margins[margin], coded.level(inputs.cells)
    unit = unit_precision(counts)
    both = unit / (1 / counts.eligible + 1 / typical_concentration(inputs))
    measured = Measurements.of_groups(counts.group, inputs.people, both)
    if len(coded.axes) == 1 and np.ndim(coded.spread) == 0:
        turn = principal_axes(information.information([measured], level, coded.basis))
        coded.right = coded.basis @ turn
    means = measured.means(level, coded.basis)
    coded.tilt, coded.margin = np.average(means, axis=0, weights=both), margin
    squares = (means - coded.tilt) ** 2
    coded.information = (unit * counts.eligible) @ squares + coded.information.mean()
    coded.softness = 1 / (unit @ squares + 1e-9)
    return coded


def _membership(level: np.ndarray, levels: int, partition: Partition, inputs: Inputs) -> np.ndarray:
    """(level, group): the plain mean, at each level of a term, of the groups it spans."""
    members, peopled = np.zeros((levels, len(partition.people))), inputs.people > 0
    members[level[peopled], partition.group[peopled]] = 1
    return members / members.sum(axis=1, keepdims=True)


def scales(inputs: Inputs, split: Anchoring, scalars: ScalarTable) -> layout.Scales:
    """A half-normal τ follows its term if exact counts pin the whole term, and no other term has a
    part in its prior."""
    shared = {coded.term.scale.name for coded in split.free}
    for term in inputs.model.turnout.terms:
        if widened_by := getattr(term, "widened_by", {}):
            shared |= {term.scale.name, *widened_by}
    exact, names = (
        typical_concentration(inputs) == np.inf,
        [c.term.scale.name for c in split.anchored],
    )
    follows = [exact and name not in shared and scalars.half_normal(name) for name in names]
    return layout.Scales(
        slot=np.array(
            [scalars.hand_over(n) if f else -1 for n, f in zip(names, follows, strict=True)]
        ),
        noise=np.array([np.median(1 / (1 + c.information * c.spread**2)) for c in split.anchored]),
        sigma=np.array([scalars.half_normal(name) or 1.0 for name in names]),
    )


def _to_coefficients(inputs: Inputs, partition: Partition, anchored: list[Coded]) -> np.ndarray:
    """From this partition's shifts to the intercept and the anchored coefficients."""
    intercept, rows = np.ones(len(partition.people)), []
    for coded in anchored:
        rows.append(np.zeros((coded.size, len(partition.people))))
        if set(coded.axes) <= set(partition.dimensions):
            members = _membership(coded.level(inputs.cells), coded.term.levels, partition, inputs)
            intercept, rows[-1] = members.mean(axis=0), coded.basis.T @ members
    return np.vstack([intercept, *rows])


def anchor(inputs: Inputs, split: Anchoring, segment: np.ndarray) -> layout.Anchor:
    """`segment` gives each cell's segment."""
    partitions = split.partitions
    first = np.cumsum([0] + [len(partition.people) for partition in partitions])
    group = np.zeros((len(partitions), segment.max() + 1), dtype=np.int64)
    for p, partition in enumerate(partitions):
        group[p, segment] = partition.group + first[p]
    people = np.concatenate([[], *(partition.people for partition in partitions)])
    probit = np.concatenate([[], *(partition.probit for partition in partitions)])
    slope = np.sqrt(_FLATTENING / (2 * np.pi)) * (people @ np.exp(-(probit**2) / 2))
    mapped = partitions[1:] if split.regional else partitions
    no_groups = np.zeros((1 + sum(coded.size for coded in split.anchored), 0))
    return layout.Anchor(
        group=group,
        first=first,
        segment_people=np.bincount(segment, inputs.people),
        people=people,
        voters=people * ndtr(probit),
        probit=probit,
        typical_slope=slope / max(len(partitions), 1),
        to_coefficients=np.hstack(
            [no_groups, *(_to_coefficients(inputs, p, split.anchored) for p in mapped)]
        ),
    )
