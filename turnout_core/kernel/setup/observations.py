"""The counts that the likelihoods read, in the kernel's layout. `place` renumbers the cells."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from turnout_core.kernel import layout
from turnout_core.models.inputs import Inputs, PollCounts


def grid(inputs: Inputs, segment: np.ndarray) -> tuple[layout.Grid, np.ndarray, np.ndarray]:
    """The grid, each cell's place in it, and the cell that each place holds or repeats."""
    sizes = np.bincount(segment)
    # A column costs about as much as a cell and a half.
    depth = min(range(1, 33), key=lambda rows: (rows + 1.5) * np.ceil(sizes / rows).sum())
    widths = -(-sizes // depth)
    rank = np.empty_like(segment)
    rank[np.argsort(segment, kind="stable")] = np.arange(len(segment))
    rank -= (np.cumsum(sizes) - sizes)[segment]
    place = rank % depth * widths.sum() + (np.cumsum(widths) - widths)[segment] + rank // depth
    held, people = np.zeros(depth * widths.sum(), dtype=np.int64), np.zeros(depth * widths.sum())
    held[place] = np.arange(len(place))
    held = np.tile(held[: widths.sum()], depth)  # the first row has no padding
    held[place], people[place] = np.arange(len(place)), inputs.people
    columns = np.repeat(np.arange(len(sizes)), widths)
    return layout.Grid(depth, len(sizes), columns, people), place, held


def selection(inputs: Inputs, place: np.ndarray, *scalars: int) -> layout.Selection:
    """`scalars` place the selection intercept, ρ and ν."""
    net = inputs.selected.copy()
    for poll in inputs.polls:
        net -= np.bincount(poll.cell, poll.count, len(net))
    intercept, rho, nu = scalars
    return layout.Selection(
        intercept, rho, nu, place[net != 0], net[net != 0], inputs.selected.sum()
    )


def margins(inputs: Inputs, segment: np.ndarray, concentrations: Sequence[int]) -> layout.Margins:
    sizes = [len(margin.people) for margin in inputs.margins]
    group = np.zeros((len(sizes), segment.max() + 1), dtype=np.int64)
    for m, margin in enumerate(inputs.margins):
        group[m, segment] = np.where(margin.group >= 0, margin.group + sum(sizes[:m]), -1)
    people, voters, eligible = (
        np.concatenate([[], *(getattr(margin, name) for margin in inputs.margins)])
        for name in ("people", "voters", "eligible")
    )
    return layout.Margins(group, people, voters, eligible, np.repeat(concentrations, sizes))


def answers(
    inputs: Inputs, place: np.ndarray, overreporting: Sequence[int], gaps_start: int
) -> layout.Answers:
    first_cut = np.cumsum([0] + [poll.levels - 1 for poll in inputs.polls])
    columns = [np.empty((5, 0))]
    for p, poll in enumerate(inputs.polls):
        below = np.where(poll.answer > 0, first_cut[p] + poll.answer - 1, -1)
        above = np.where(poll.answer < poll.levels - 1, first_cut[p] + poll.answer, -1)
        columns.append(np.array([place[poll.cell], 0 * below + p, poll.count, below, above]))
    rows = np.hstack(columns)
    middle = (rows[3:] >= 0).all(axis=0)
    cell, poll_index, count, below, above = rows[:, np.argsort(middle, kind="stable")]
    zero_cut = [
        -1 if poll.zero_cut is None else first + poll.zero_cut
        for poll, first in zip(inputs.polls, first_cut, strict=False)
    ]
    return layout.Answers(
        cell=cell,
        poll=poll_index,
        respondents=count,
        below=below,
        above=above,
        middle=int((~middle).sum()),
        overreporting=np.array(overreporting),
        first_cut=first_cut,
        zero_cut=np.array(zero_cut),
        gaps_start=gaps_start,
        cutpoint_scale=inputs.spec.priors.cutpoint_scale,
    )


def raw_cutpoints(poll: PollCounts) -> np.ndarray:
    """The cutpoints that match the poll's overall answers at η = 0."""
    counts = np.bincount(poll.answer, poll.count, poll.levels) + 0.5
    return ndtri(np.cumsum(counts)[:-1] / counts.sum())


def raw_level(poll: PollCounts) -> float:
    """The η that matches the poll's overall answers, given where the model puts zero."""
    cuts = raw_cutpoints(poll)
    return -float(cuts.mean() if poll.zero_cut is None else cuts[poll.zero_cut])


def poll_information(inputs: Inputs) -> np.ndarray:
    """Roughly how much each cell's answers say of its η (the Fisher information of a probit)."""
    weight = np.zeros(len(inputs.people))
    for poll in inputs.polls:
        counts = np.bincount(poll.answer, poll.count, poll.levels) + 0.5
        density = np.exp(-(raw_cutpoints(poll) ** 2) / 2) / np.sqrt(2 * np.pi)
        each = (np.diff(density, prepend=0, append=0) ** 2 * counts.sum() / counts).sum()
        weight += np.bincount(poll.cell, 0.8 * each * poll.count, len(weight))
    return weight
