"""Linear algebra over the anchor's groups: several partitions of the same segments."""

import numpy as np

from turnout_core.kernel.arrays import fill, gather_add, scatter_add, span
from turnout_core.kernel.jit import lean
from turnout_core.kernel.layout import Anchor
from turnout_core.kernel.special import add_scaled, dot
from turnout_core.kernel.state import State


@lean
def by_segment(anchor: Anchor, values: np.ndarray, out: np.ndarray) -> None:
    """Each segment's sum of the values of its groups."""
    fill(out, 0.0)
    for p in range(len(anchor.group)):
        gather_add(out, values, span(anchor.group, p * len(out), len(out)))


@lean
def by_group(anchor: Anchor, values: np.ndarray, out: np.ndarray) -> None:
    """Add each segment's value to each of its groups."""
    for p in range(len(anchor.group)):
        scatter_add(out, values, span(anchor.group, p * len(values), len(values)))


@lean
def _other_partitions(anchor: Anchor, state: State) -> None:
    """J's blocks beyond the first partition. Each repeats the total, so its last group is held."""
    main, rest, slope, group = anchor.first[1], len(state.small), state.steepness, anchor.group
    cross, small = state.cross, state.small
    fill(span(cross, 0, main * rest), 0.0)
    fill(span(small, 0, rest * rest), 0.0)
    for p in range(1, len(group)):
        for s in range(len(slope)):
            cross[group[0, s], np.uint64(group[p, s] - main)] += slope[s]
        for other in range(1, p):
            for s in range(len(slope)):
                small[np.uint64(group[p, s] - main), np.uint64(group[other, s] - main)] += slope[s]
    for i in range(rest):  # the rest of J follows from those sums
        for j in range(i):
            small[j, i] = small[i, j]
        for r in range(main):
            small[i, i] += cross[r, i]
    for p in range(1, len(group)):
        last = anchor.first[p + 1] - 1 - main
        small[last, last] = 1e200


@lean
def solve_linear(anchor: Anchor, state: State, right: np.ndarray) -> None:
    """Overwrite `right` with J⁻¹·right, where J sums the segments' steepness by pair of groups.

    The first partition's block is diagonal and is eliminated first.
    """
    main, rest, diagonal = anchor.first[1], len(state.small), state.diagonal
    cross, small, others = state.cross, state.small, span(right, main, rest)
    fill(diagonal, 1e-200)
    scatter_add(diagonal, state.steepness, span(anchor.group, 0, len(state.steepness)))
    if rest > 0:
        _other_partitions(anchor, state)
    for i in range(rest):
        for r in range(main):
            factor = cross[r, i] / diagonal[r]
            others[i] -= factor * right[r]
            add_scaled(span(small, i * rest, rest), -factor, span(cross, r * rest, rest))
    for i in range(rest):
        for j in range(rest):
            if j != i:
                factor = small[j, i] / small[i, i]
                others[j] -= factor * others[i]
                add_scaled(span(small, j * rest, rest), -factor, span(small, i * rest, rest))
    for i in range(rest):
        others[i] /= small[i, i]
    for r in range(main):
        right[r] = (right[r] - dot(span(cross, r * rest, rest), others)) / diagonal[r]
