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

from turnout_core.kernel.arrays import as_table, copy, fill, scatter_add, span, total
from turnout_core.kernel.grid import (
    add_weighted,
    by_column,
    collect,
    segment_sums,
    shift_into,
    voters_into,
)
from turnout_core.kernel.jit import lean
from turnout_core.kernel.layout import Anchor, Grid
from turnout_core.kernel.partitions import by_group, by_segment, solve_linear
from turnout_core.kernel.special import add_scaled
from turnout_core.kernel.state import State

# One pass over the cells gives each segment's voters as a cubic in its shift, good to about 1e-6
# within _REACH. Newton's method then runs on the cubics, and seldom needs a second pass.
_REACH = 0.07
_LAST_STEP = 1e-3  # Newton's error after a step this short is about its square
_MOST_PASSES = 30
_LEAST_STEEP = 0.01


@lean
def _first_guess(anchor: Anchor, grid: Grid, state: State) -> None:
    """Shifts that would be exact if g were normal within each group: z·√(1 + Var g) − Mean g."""
    width, segments, groups = len(grid.segment), len(state.shift), len(anchor.people)
    g, people = as_table(state.free, grid.depth, width), as_table(grid.people, grid.depth, width)
    columns, shift = state.columns, state.solution
    fill(span(columns, 0, 2 * width), 0.0)
    for k in range(grid.depth):
        for i in range(width):
            weighted = people[k, i] * g[k, i]
            columns[0, i] += weighted
            columns[1, i] += weighted * g[k, i]
    collect(grid, state, np.int64(2))
    first, second = span(state.cubics, 0, segments), span(state.cubics, segments, segments)
    sums, squares = span(state.moments, 0, groups), span(state.moments, groups, groups)
    fill(span(state.moments, 0, 2 * groups), 0.0)
    for p in range(len(anchor.group) - 1, -1, -1):
        group = span(anchor.group, p * segments, segments)
        scatter_add(sums, first, group)
        scatter_add(squares, second, group)
        for r in range(anchor.first[p], anchor.first[p + 1]):
            mean = sums[r] / anchor.people[r]
            variance = squares[r] / anchor.people[r] - mean * mean
            shift[r] = anchor.probit[r] * math.sqrt(1 + variance) - mean
        for s in range(segments):
            added = shift[group[s]] * anchor.segment_people[s]
            second[s] += shift[group[s]] * (2 * first[s] + added)
            first[s] += added


@lean
def _cubics(grid: Grid, state: State) -> None:
    """By segment: the sums of N·Φ(η) and of its first three derivatives. Fills in N·φ(η)."""
    voters_into(grid, state.eta, state.voters, state.anchor_slope)
    width, columns = len(grid.segment), state.columns
    x, value = as_table(state.eta, grid.depth, width), as_table(state.voters, grid.depth, width)
    first = as_table(state.anchor_slope, grid.depth, width)
    fill(span(columns, 0, 4 * width), 0.0)
    for k in range(grid.depth):
        for i in range(width):
            columns[0, i] += value[k, i]
            columns[1, i] += first[k, i]
        for i in range(width):
            eta, slope = x[k, i], first[k, i]
            columns[2, i] -= slope * eta
            columns[3, i] += slope * (eta * eta - 1)
    collect(grid, state, np.int64(4))


@lean
def _longest(values: np.ndarray) -> float:
    longest = 0.0
    for i in range(len(values)):
        size = abs(values[i])
        longest = size if size > longest else longest
    return longest


@lean
def _newton(anchor: Anchor, state: State) -> bool:
    """Improve the solution on the cubics; whether that solved it within their reach."""
    cubics, moved, change, step = state.cubics, state.moved, state.change, state.step
    fill(moved, 0.0)
    longest = farthest = 1.0
    for attempt in range(6):
        for s in range(len(moved)):
            e, first, second, third = moved[s], cubics[1, s], cubics[2, s], cubics[3, s]
            state.steepness[s] = first + e * (second + e * third / 2)
            change[s] = -cubics[0, s] - e * (first + e * (second / 2 + e * third / 6))
        if attempt > 0 and not (longest > _LAST_STEP and farthest < 0.3):
            break
        copy(step, anchor.voters)
        by_group(anchor, change, step)
        solve_linear(anchor, state, step)
        by_segment(anchor, step, change)
        longest = _longest(change)
        damping = 1 / longest if longest > 1 else 1.0
        add_scaled(state.solution, damping, step)
        add_scaled(moved, damping, change)
        farthest = _longest(moved)
    return not farthest > _REACH


@lean
def _slopes_at_solution(grid: Grid, state: State) -> None:
    """Carry N·φ from the last pass over the cells to the solution, and fill in N·φ′."""
    by_column(grid, state, state.moved)
    width, moved = len(grid.segment), state.columns
    x, first = (
        as_table(state.eta, grid.depth, width),
        as_table(state.anchor_slope, grid.depth, width),
    )
    second = as_table(state.anchor_bend, grid.depth, width)
    for k in range(grid.depth):
        for i in range(width):
            e, eta = moved[0, i], x[k, i]
            u = -e * (eta + e / 2)  # φ(η + e) = φ(η)·eᵘ
            slope = first[k, i] * (1 + u * (1 + u * (1 / 2 + u * (1 / 6))))
            first[k, i], second[k, i] = slope, -slope * (eta + e)
    segment_sums(grid, state, state.anchor_slope, state.segment_slope)


@lean
def solve(anchor: Anchor, grid: Grid, state: State) -> None:
    """Fill in `state.solution`, and how steeply turnout answers a shift there."""
    _first_guess(anchor, grid, state)
    for _ in range(_MOST_PASSES):
        by_segment(anchor, state.solution, state.moved)
        shift_into(grid, state, state.moved)
        _cubics(grid, state)
        if _newton(anchor, state):
            break
    _slopes_at_solution(grid, state)
    state.steep = total(state.segment_slope) / anchor.typical_slope + _LEAST_STEEP


@lean
def solve_gradient(anchor: Anchor, grid: Grid, state: State, by_steep: float) -> None:
    """Add the derivative by the free terms to `state.by_eta`, differentiating implicitly."""
    by_slope, bends = state.by_segment_slope, state.change
    segment_sums(grid, state, state.anchor_bend, bends)
    for s in range(len(bends)):
        by_slope[s] += by_steep / anchor.typical_slope
        bends[s] *= -by_slope[s]
    add_weighted(grid, state, state.anchor_bend, by_slope)
    fill(state.step, 0.0)
    add_scaled(state.step, -1.0, state.by_solution)
    by_group(anchor, bends, state.step)
    solve_linear(anchor, state, state.step)
    by_segment(anchor, state.step, state.change)
    add_weighted(grid, state, state.anchor_slope, state.change)
