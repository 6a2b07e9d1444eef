"""Where the official counts put the anchored coefficients, given all the others.

With the free effects g in place, solve Σ N·Φ(g + δ) = voters in every group for one shift δ a
group. The anchored coefficients are then sampled as offsets from what δ implies, which
straightens the thin curved ridge that the counts make. That change of variables is a shear: it
has no Jacobian of its own, and the posterior is exact however loosely the solve converges.
"""

import math

import numpy as np

from turnout_core.kernel.jit import piece
from turnout_core.kernel.layout import Anchor
from turnout_core.kernel.special import dot, normal_into

_LAST_STEP = 2e-4  # Newton's error after a step this short is about its square
_MOST_STEPS = 40


@piece
def segment_sums(
    segments: np.ndarray, people: np.ndarray, a: np.ndarray, b: np.ndarray, out: np.ndarray
) -> None:
    """Σ N·a and Σ N·b in each segment, into the two rows of `out`."""
    for s in range(len(segments) - 1):
        first = second = 0.0
        for c in range(np.uint64(segments[s]), np.uint64(segments[s + 1])):
            first += people[c] * a[c]
            second += people[c] * b[c]
        out[0, s], out[1, s] = first, second


@piece
def _by_segment(anchor: Anchor, by_group: np.ndarray, out: np.ndarray) -> None:
    out[:] = 0.0
    for p in range(len(anchor.group)):
        for s in range(len(out)):
            out[s] += by_group[anchor.group[p, s]]


@piece
def _start(anchor: Anchor, sizes: np.ndarray, moments: np.ndarray, shift: np.ndarray) -> None:
    """Shifts that would be exact if g were normal within each group: z·√(1 + Var g) − Mean g."""
    sums = np.zeros((2, len(shift)))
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


@piece
def _solve_linear(anchor: Anchor, slope: np.ndarray, right: np.ndarray) -> None:
    """Overwrite `right` with J⁻¹·right, where J sums the segments' `slope` by pair of groups.

    The first partition's block is diagonal and is eliminated first. Each other partition repeats
    the total, so its last group is left out.
    """
    main, partitions = anchor.first[1], len(anchor.group)
    rest = len(right) - main
    diagonal, cross, small = np.zeros(main), np.zeros((main, rest)), np.zeros((rest, rest))
    for s in range(len(slope)):
        r = anchor.group[0, s]
        diagonal[r] += slope[s] + 1e-200
        for p in range(1, partitions):
            i = anchor.group[p, s] - main
            cross[r, i] += slope[s]
            for other in range(1, partitions):
                small[i, anchor.group[other, s] - main] += slope[s]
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
def find_centre(
    anchor: Anchor,
    segments: np.ndarray,
    people: np.ndarray,
    free: np.ndarray,
    centre: np.ndarray,
    pdf: np.ndarray,
) -> None:
    """Fill in `centre`, and `pdf` with φ(g + δ) for the gradient."""
    count, groups = len(segments) - 1, len(anchor.people)
    eta, cdf, sums = np.empty(len(free)), np.empty(len(free)), np.empty((2, count))
    shift, step, moved = np.zeros(groups), np.empty(groups), np.empty(count)
    for c in range(len(free)):
        eta[c] = free[c] * free[c]
    segment_sums(segments, people, free, eta, sums)
    _start(anchor, anchor.segment_people, sums, shift)
    for _ in range(_MOST_STEPS):
        _by_segment(anchor, shift, moved)
        for s in range(count):
            for c in range(np.uint64(segments[s]), np.uint64(segments[s + 1])):
                eta[c] = free[c] + moved[s]
        normal_into(eta, cdf, pdf)
        segment_sums(segments, people, cdf, pdf, sums)
        for r in range(groups):
            step[r] = anchor.voters[r]
        for p in range(len(anchor.group)):
            for s in range(count):
                step[anchor.group[p, s]] -= sums[0, s]
        _solve_linear(anchor, sums[1], step)
        longest = 0.0
        for r in range(groups):
            longest = max(longest, abs(step[r]))
        for r in range(groups):
            shift[r] += step[r] / max(1.0, longest)
        if not longest > _LAST_STEP:
            break
    _by_segment(anchor, step, moved)
    for s in range(count):
        for c in range(np.uint64(segments[s]), np.uint64(segments[s + 1])):
            pdf[c] *= 1 - eta[c] * min(max(moved[s], -_LAST_STEP), _LAST_STEP)
    for j in range(len(centre)):
        centre[j] = dot(anchor.to_coefficients[j], shift)


@piece
def centre_gradient(
    anchor: Anchor,
    segments: np.ndarray,
    people: np.ndarray,
    pdf: np.ndarray,
    by_centre: np.ndarray,
    by_free: np.ndarray,
) -> None:
    """Add to `by_free`, differentiating the solve implicitly."""
    count = len(segments) - 1
    by_shift, sums = np.zeros(len(anchor.people)), np.empty((2, count))
    for j in range(len(by_centre)):
        row = anchor.to_coefficients[j]
        for r in range(len(by_shift)):
            by_shift[r] += by_centre[j] * row[r]
    segment_sums(segments, people, pdf, pdf, sums)
    _solve_linear(anchor, sums[1], by_shift)
    _by_segment(anchor, by_shift, sums[0])
    for s in range(count):
        factor = sums[0, s]
        for c in range(np.uint64(segments[s]), np.uint64(segments[s + 1])):
            by_free[c] -= factor * people[c] * pdf[c]
