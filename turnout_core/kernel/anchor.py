"""Where the official counts put the anchored coefficients, given all the others.

With the free effects g in place, solve Σ N·Φ(g + δ) = voters in every group for one shift δ a
group. The anchored coefficients are then sampled as offsets from what δ implies, which
straightens the thin curved ridge that the counts make. That change of variables is a shear: it
has no Jacobian of its own, and the posterior is exact however loosely the solve converges.

The ridge's width varies too. Large effects push cells towards 0% and 100%, where turnout answers a
shift less, so the offsets are scaled by the slope at the solution. Without a poll the effects range
widely, and a fixed scale would make a funnel with as many dimensions as there are groups.
"""

import math

import numpy as np

from turnout_core.kernel.grid import (
    add_weighted,
    by_column,
    collect,
    rows,
    segment_sums,
    shift_into,
    voters_into,
)
from turnout_core.kernel.jit import piece
from turnout_core.kernel.layout import Anchor, Grid
from turnout_core.kernel.special import add_scaled, dot

# One pass over the cells gives each segment's voters as a cubic in its shift, good to about 1e-6
# within _REACH. Newton's method then runs on the cubics, and seldom needs a second pass.
_REACH = 0.07
_LAST_STEP = 1e-3  # Newton's error after a step this short is about its square
_MOST_PASSES = 30
_LEAST_STEEP = 0.01


@piece
def _by_segment(anchor: Anchor, by_group: np.ndarray, out: np.ndarray) -> None:
    out[:] = 0.0
    for p in range(len(anchor.group)):
        for s in range(len(out)):
            out[s] += by_group[anchor.group[p, s]]


@piece
def _start(anchor: Anchor, grid: Grid, free: np.ndarray) -> np.ndarray:
    """Shifts that would be exact if g were normal within each group: z·√(1 + Var g) − Mean g."""
    columns, g, people = np.zeros((2, len(grid.segment))), rows(grid, free), rows(grid, grid.people)
    for k in range(grid.depth):
        for i in range(len(grid.segment)):
            columns[0, i] += people[k, i] * g[k, i]
            columns[1, i] += people[k, i] * g[k, i] * g[k, i]
    moments, sizes = collect(grid, columns), anchor.segment_people
    shift, sums = np.zeros(len(anchor.people)), np.zeros((2, len(anchor.people)))
    for p in range(len(anchor.group) - 1, -1, -1):
        group = anchor.group[p]
        for s in range(len(group)):
            sums[0, group[s]] += moments[0, s]
            sums[1, group[s]] += moments[1, s]
        for r in range(anchor.first[p], anchor.first[p + 1]):
            mean = sums[0, r] / anchor.people[r]
            variance = sums[1, r] / anchor.people[r] - mean * mean
            shift[r] = anchor.probit[r] * math.sqrt(1 + variance) - mean
        for s in range(len(group)):
            moments[1, s] += shift[group[s]] * (2 * moments[0, s] + shift[group[s]] * sizes[s])
            moments[0, s] += shift[group[s]] * sizes[s]
    return shift


@piece
def _solve_linear(anchor: Anchor, slope: np.ndarray, right: np.ndarray) -> None:
    """Overwrite `right` with J⁻¹·right, where J sums the segments' `slope` by pair of groups.

    The first partition's block is diagonal and is eliminated first. Each other partition repeats
    the total, so its last group is left out.
    """
    main, partitions = anchor.first[1], len(anchor.group)
    rest = len(right) - main
    diagonal = np.full(main, 1e-200)
    cross, small = np.zeros((main, rest)), np.zeros((rest, rest))
    largest = anchor.group[0]
    if partitions == 1:
        for s in range(len(slope)):
            diagonal[largest[s]] += slope[s]
    for p in range(1, partitions):
        group = anchor.group[p]
        for s in range(len(slope)):
            cross[largest[s], np.uint64(group[s] - main)] += slope[s]
        for other in range(1, p):
            for s in range(len(slope)):
                row, column = np.uint64(group[s] - main), np.uint64(anchor.group[other, s] - main)
                small[row, column] += slope[s]
    for i in range(rest):  # the rest of J follows from those sums
        for j in range(i):
            small[j, i] = small[i, j]
        for r in range(main):
            small[i, i] += cross[r, i]
            if main + i < anchor.first[2]:
                diagonal[r] += cross[r, i]
    for r in range(main):
        for i in range(rest):
            factor = cross[r, i] / diagonal[r]
            right[main + i] -= factor * right[r]
            for j in range(rest):
                small[i, j] -= factor * cross[r, j]
    for p in range(1, partitions):
        last = anchor.first[p + 1] - 1 - main
        small[last, last] = 1e200
    for i in range(rest):
        for j in range(rest):
            if j != i:
                factor = small[j, i] / small[i, i]
                right[main + j] -= factor * right[main + i]
                for k in range(rest):
                    small[j, k] -= factor * small[i, k]
    for i in range(rest):
        right[main + i] /= small[i, i]
    for r in range(main):
        for i in range(rest):
            right[r] -= cross[r, i] * right[main + i]
        right[r] /= diagonal[r]


@piece
def _cubics(grid: Grid, eta: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """By segment: the sums of N·Φ(η) and of its first three derivatives. Fills in N·φ(η)."""
    voters, columns = np.empty(len(eta)), np.zeros((4, len(grid.segment)))
    voters_into(grid, eta, voters, slope)
    x, value, first = rows(grid, eta), rows(grid, voters), rows(grid, slope)
    for k in range(grid.depth):
        for i in range(len(grid.segment)):
            columns[0, i] += value[k, i]
            columns[1, i] += first[k, i]
        for i in range(len(grid.segment)):
            columns[2, i] -= first[k, i] * x[k, i]
            columns[3, i] += first[k, i] * (x[k, i] * x[k, i] - 1)
    return collect(grid, columns)


@piece
def _newton(
    anchor: Anchor, cubics: np.ndarray, shift: np.ndarray, moved: np.ndarray, steepness: np.ndarray
) -> bool:
    """Improve `shift` on the cubics; whether that solved it within their reach."""
    step, change = np.empty(len(shift)), np.empty(len(moved))
    moved[:] = 0.0
    longest = farthest = 1.0
    for attempt in range(6):
        for r in range(len(step)):
            step[r] = anchor.voters[r]
        for s in range(len(moved)):
            e, second, third = moved[s], cubics[2, s], cubics[3, s]
            steepness[s] = cubics[1, s] + e * (second + e * third / 2)
            change[s] = cubics[0, s] + e * (cubics[1, s] + e * (second / 2 + e * third / 6))
        if attempt > 0 and not (longest > _LAST_STEP and farthest < 0.3):
            break
        for p in range(len(anchor.group)):
            for s in range(len(moved)):
                step[anchor.group[p, s]] -= change[s]
        _solve_linear(anchor, steepness, step)
        _by_segment(anchor, step, change)
        longest = farthest = 0.0
        for s in range(len(moved)):
            longest = max(longest, abs(change[s]))
        add_scaled(shift, 1 / max(1.0, longest), step)
        add_scaled(moved, 1 / max(1.0, longest), change)
        for s in range(len(moved)):
            farthest = max(farthest, abs(moved[s]))
    return not farthest > _REACH


@piece
def find_centre(
    anchor: Anchor,
    grid: Grid,
    free: np.ndarray,
    centre: np.ndarray,
    slope: np.ndarray,
    bend: np.ndarray,
    steepness: np.ndarray,
) -> float:
    """Fill in `centre`, and return how steeply turnout answers a shift there, against the typical.

    For the gradient, fill in N·φ(g + δ) by cell (`slope`) and by segment, and N·φ′ (`bend`).
    """
    shift, eta, moved = _start(anchor, grid, free), np.empty(len(free)), np.empty(grid.segments)
    for _ in range(_MOST_PASSES):
        _by_segment(anchor, shift, moved)
        shift_into(grid, free, moved, eta)
        if _newton(anchor, _cubics(grid, eta, slope), shift, moved, steepness):
            break
    e, x, first = by_column(grid, moved), rows(grid, eta), rows(grid, slope)
    second = rows(grid, bend)
    for k in range(grid.depth):
        for i in range(len(e)):
            u = -e[i] * (x[k, i] + e[i] / 2)  # φ(η + e) = φ(η)·eᵘ
            first[k, i] *= 1 + u * (1 + u * (1 / 2 + u * (1 / 6)))
        for i in range(len(e)):
            second[k, i] = -first[k, i] * (x[k, i] + e[i])
    for j in range(len(centre)):
        centre[j] = dot(anchor.to_coefficients[j], shift)
    return segment_sums(grid, slope).sum() / anchor.typical_slope + _LEAST_STEEP


@piece
def centre_gradient(
    anchor: Anchor,
    grid: Grid,
    slope: np.ndarray,
    bend: np.ndarray,
    steepness: np.ndarray,
    by_centre: np.ndarray,
    by_steep: float,
    by_free: np.ndarray,
) -> None:
    """Add to `by_free`, differentiating the solve implicitly."""
    by_shift, factor = np.zeros(len(anchor.people)), np.empty(grid.segments)
    for j in range(len(by_centre)):
        add_scaled(by_shift, -by_centre[j], anchor.to_coefficients[j])
    by_slope, bends = by_steep / anchor.typical_slope, segment_sums(grid, bend)
    add_scaled(by_free, by_slope, bend)
    for p in range(len(anchor.group)):
        for s in range(len(bends)):
            by_shift[anchor.group[p, s]] -= by_slope * bends[s]
    _solve_linear(anchor, steepness, by_shift)
    _by_segment(anchor, by_shift, factor)
    add_weighted(grid, slope, factor, by_free)
