"""The likelihood of each unit's later result, and its gradient. `statement.py` has the formulae."""

import math

import numpy as np

from turnout_core.flows.constants import OFFSET, TAILS
from turnout_core.flows.kernel.layout import Units
from turnout_core.flows.kernel.matrices import inner, invert, multinomial_covariance, times
from turnout_core.kernel.jit import piece
from turnout_core.kernel.special import dot, log


@piece
def _student(
    units: Units, expected: np.ndarray, covariance: np.ndarray, on_expected: np.ndarray
) -> float:
    """The log density of the roots of the counts. `covariance` is replaced by the slope on it."""
    columns, count = expected.shape
    residual, ratio = np.empty((columns, count)), np.empty((columns, count))
    deviance, excess = invert(covariance), np.zeros(count)
    for j in range(columns):
        for u in range(count):
            ratio[j, u] = math.sqrt((units.after[j, u] + OFFSET) / (expected[j, u] + OFFSET))
        for u in range(count):
            residual[j, u] = 2.0 * (expected[j, u] + OFFSET) * (ratio[j, u] - 1.0)
        for u in range(count):
            excess[u] += residual[j, u] / units.people[u]
        for u in range(count):
            deviance[u] -= log(expected[j, u] + OFFSET)
    for j in range(columns):
        for u in range(count):
            residual[j, u] -= expected[j, u] * excess[u]
    solved = times(covariance, residual)
    distance, along, trust = inner(solved, residual), inner(solved, expected), np.empty(count)
    for u in range(count):
        deviance[u] += (TAILS + units.freedom[u]) * log(1.0 + distance[u] / TAILS)
    for u in range(count):
        trust[u] = (TAILS + units.freedom[u]) / (TAILS + distance[u])
        along[u] /= units.people[u]
    for j in range(columns):
        for u in range(count):
            moved = (solved[j, u] - along[u]) * (ratio[j, u] - 2.0) - solved[j, u] * excess[u]
            own = 0.5 / (expected[j, u] + OFFSET)
            on_expected[j, u] = units.weight[u] * (own - trust[u] * moved)
        for k in range(columns):
            for u in range(count):
                outer = trust[u] * solved[j, u] * solved[k, u]
                covariance[j, k, u] = 0.5 * units.weight[u] * (outer - covariance[j, k, u])
    return -0.5 * dot(units.weight, deviance)


@piece
def results_density(
    units: Units,
    shares: np.ndarray,
    log_swing: np.ndarray,
    on_shares: np.ndarray,
    on_log_swing: np.ndarray,
) -> float:
    """For one block. Fills `on_shares`, and adds to `on_log_swing`.

    Swings add diag v − vsᵀ − svᵀ + ssᵀΣv to the covariance, where s is the expected shares and
    v the variance that each option's swing alone would give its votes.
    """
    rows, columns, count = shares.shape
    expected, pooled = np.zeros((columns, count)), np.empty((columns, count))
    swung, total, swing = np.empty((columns, count)), np.zeros(count), np.empty(columns)
    for j in range(columns):
        swing[j] = math.exp(2.0 * log_swing[j])
        for i in range(rows):
            for u in range(count):
                expected[j, u] += units.before[i, u] * shares[i, j, u]
        for u in range(count):
            pooled[j, u] = expected[j, u] / units.people[u]
        for u in range(count):
            swung[j, u] = swing[j] * expected[j, u] * expected[j, u]
            total[u] += swung[j, u]
    matrix = multinomial_covariance(units.before, shares)
    for j in range(columns):
        for k in range(columns):
            for u in range(count):
                shared = (pooled[j, u] * total[u] - swung[j, u]) * pooled[k, u]
                matrix[j, k, u] += shared - pooled[j, u] * swung[k, u]
        for u in range(count):
            matrix[j, j, u] += swung[j, u] + units.floor[u]

    on_expected = np.empty((columns, count))
    logp = _student(units, expected, matrix, on_expected)

    by_pooled, by_swung, on_swung = times(matrix, pooled), times(matrix, swung), np.empty(count)
    both = inner(by_pooled, pooled)
    for j in range(columns):
        for u in range(count):
            on_swung[u] = matrix[j, j, u] - 2.0 * by_pooled[j, u] + both[u]
        on_log_swing[j] += 2.0 * dot(on_swung, swung[j])
        for u in range(count):
            on_pooled = (by_pooled[j, u] * total[u] - by_swung[j, u]) / units.people[u]
            on_expected[j, u] += 2.0 * (on_pooled + on_swung[u] * swing[j] * expected[j, u])
        for u in range(count):
            on_expected[j, u] += matrix[j, j, u]
    for i in range(rows):
        pulled = times(matrix, shares[i])
        for j in range(columns):
            for u in range(count):
                on_shares[i, j, u] = units.before[i, u] * (on_expected[j, u] - 2.0 * pulled[j, u])
    return logp
