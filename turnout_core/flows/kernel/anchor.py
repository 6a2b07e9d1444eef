"""The levels at which a table of odds meets the later totals.

The totals pin each column's level far more tightly than anything pins a single flow, along a
curved ridge. The sampler moves offsets from these levels instead: a shear, with no Jacobian.
"""

import math

import numpy as np

from turnout_core.flows.kernel.layout import Totals
from turnout_core.flows.kernel.matrices import invert
from turnout_core.kernel.jit import piece


@piece
def _meet(totals: Totals, odds: np.ndarray, level: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Fill in the shares at these levels, and return the later totals that they give."""
    rows, columns = odds.shape
    pull, expected = np.empty(columns), np.zeros(columns)
    for j in range(columns):
        pull[j] = math.exp(level[j])
    for i in range(rows):
        total = 0.0
        for j in range(columns):
            shares[i, j] = odds[i, j] * totals.offered[i, j] * pull[j]
            total += shares[i, j]
        for j in range(columns):
            shares[i, j] /= total
            expected[j] += totals.before[i] * shares[i, j]
    return expected


@piece
def _solve(totals: Totals, shares: np.ndarray, gap: np.ndarray) -> np.ndarray:
    """The change of levels that moves the later totals by `gap`. The last level stays."""
    rows, free = shares.shape[0], shares.shape[1] - 1
    matrix, step = np.zeros((free, free, 1)), np.zeros(free + 1)
    for i in range(rows):
        for j in range(free):
            votes = totals.before[i] * shares[i, j]
            matrix[j, j, 0] += votes
            for k in range(free):
                matrix[j, k, 0] -= votes * shares[i, k]
    invert(matrix)
    for j in range(free):
        for k in range(free):
            step[j] += matrix[j, k, 0] * gap[k]
    return step


@piece
def anchor(totals: Totals, odds: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The levels, by a few rounds of raking and then Newton's method; NaN if it does not settle."""
    columns = odds.shape[1]
    level = np.zeros(columns)
    for attempt in range(200):
        gap = _meet(totals, odds, level, shares)
        worst = 0.0
        for j in range(columns):
            worst = max(worst, abs(gap[j] / totals.after[j] - 1.0))
        if worst < 1e-10:
            return level
        if attempt < 3 or worst > 0.5:
            for j in range(columns):
                level[j] += math.log(totals.after[j] / gap[j] * gap[-1] / totals.after[-1])
            continue
        for j in range(columns):
            gap[j] = totals.after[j] - gap[j]
        step, longest = _solve(totals, shares, gap), 1.0
        for j in range(columns):
            longest = max(longest, abs(step[j]))
        for j in range(columns):
            level[j] += step[j] / longest
    level[0] = math.nan
    return level


@piece
def anchor_gradient(
    totals: Totals, shares: np.ndarray, on_level: np.ndarray, on_log_odds: np.ndarray
) -> None:
    """Add to `on_log_odds` what reaches them through the levels."""
    step = _solve(totals, shares, on_level)
    for i in range(shares.shape[0]):
        mean = 0.0
        for j in range(len(step)):
            mean += shares[i, j] * step[j]
        for j in range(len(step)):
            on_log_odds[i, j] -= totals.before[i] * shares[i, j] * (step[j] - mean)
