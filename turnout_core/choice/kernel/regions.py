"""One region: the option effects that give its official shares, and how the shares answer them.

With odds E (option, cell), factors a = exp(effect) and cell weights w, the region's shares are
S = Σ w·p with p ∝ a·E. Their derivative by the effects is H = diag(S) − Σ w·p·pᵀ, which is
singular, as a common shift changes nothing. H + S·Sᵀ is not, and it has the determinant of H less
any one option.
"""

import math
from typing import NamedTuple

import numpy as np

from turnout_core.choice.kernel.loops import add_scaled, dot
from turnout_core.kernel.jit import lean, piece

_TOLERANCE = 1e-7
_MOST_STEPS = 300


class Scratch(NamedTuple):
    factors: np.ndarray
    shares: np.ndarray
    gaps: np.ndarray
    inverse: np.ndarray  # of H + S·Sᵀ
    sums: np.ndarray  # for each cell, Σ a·E
    cells: np.ndarray  # two spare rows


@piece
def scratch(options: int, cells: int) -> Scratch:
    return Scratch(
        np.empty(options),
        np.empty(options),
        np.empty(options),
        np.empty((options, options)),
        np.empty(cells),
        np.empty((2, cells)),
    )


@lean
def add_up(odds: np.ndarray, weight: np.ndarray, work: Scratch) -> None:
    """`sums` and `shares` at the present factors. `odds` may have spare columns."""
    n = len(weight)
    sums, ratio = work.sums[:n], work.cells[0, :n]
    for c in range(n):
        sums[c] = 0.0
    for k in range(len(odds)):
        add_scaled(sums, work.factors[k], odds[k, :n])
    for c in range(n):
        ratio[c] = weight[c] / sums[c]
    for k in range(len(odds)):
        work.shares[k] = work.factors[k] * dot(ratio, odds[k, :n])


@lean
def invert_slopes(odds: np.ndarray, weight: np.ndarray, work: Scratch) -> float:
    """Set `inverse` after `add_up`, and return ln det H."""
    n, options, matrix = len(weight), len(odds), work.inverse
    ratio, product = work.cells[0, :n], work.cells[1, :n]
    for c in range(n):
        ratio[c] = weight[c] / (work.sums[c] * work.sums[c])
    for k in range(options):
        row = odds[k, :n]
        for c in range(n):
            product[c] = ratio[c] * row[c]
        for j in range(k + 1):
            both = work.factors[k] * work.factors[j] * dot(product, odds[j, :n])
            matrix[k, j] = matrix[j, k] = work.shares[k] * work.shares[j] - both
        matrix[k, k] += work.shares[k] if work.factors[k] > 0.0 else 1.0
    determinant = 1.0
    for k in range(options):  # Gauss–Jordan, in place
        pivot = 1.0 / matrix[k, k]
        determinant *= matrix[k, k]
        matrix[k, k] = 1.0
        for j in range(options):
            matrix[k, j] *= pivot
        for i in range(options):
            if i != k:
                factor, matrix[i, k] = matrix[i, k], 0.0
                for j in range(options):
                    matrix[i, j] -= factor * matrix[k, j]
    return math.log(determinant) if determinant > 0.0 else math.nan


@lean
def solve(odds: np.ndarray, weight: np.ndarray, target: np.ndarray, work: Scratch) -> bool:
    """Find the factors that give the `target` shares: by raking, then Newton's steps once near."""
    options, factors, shares = len(odds), work.factors, work.shares
    for k in range(options):
        factors[k] = target[k] / dot(weight, odds[k, : len(weight)])
    before, has_slopes = math.inf, False
    for step in range(_MOST_STEPS):
        add_up(odds, weight, work)
        error = 0.0
        for k in range(options):
            work.gaps[k] = target[k] - shares[k]
            if target[k] > 0.0 and not abs(work.gaps[k]) <= error * target[k]:
                error = abs(work.gaps[k]) / target[k]
        if not _TOLERANCE < error < math.inf:
            return error <= _TOLERANCE
        if (error > 0.1 and step < 5) or error > before:
            for k in range(options):
                factors[k] *= target[k] / shares[k] if target[k] > 0.0 else 0.0
        else:
            if not has_slopes or error > 0.05 * before:
                has_slopes = math.isfinite(invert_slopes(odds, weight, work))
            for k in range(options):
                move = dot(work.inverse[k], work.gaps)
                move = min(max(move, -1.0), 1.0)
                factors[k] *= (2.0 + move) / (2.0 - move)  # exp(move), near enough for a step
        before = error
    return False
