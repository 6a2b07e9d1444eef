"""From odds to each unit's table of flows, which meets both of its results exactly."""

import numpy as np

from turnout_core.kernel.jit import piece
from turnout_core.kernel.special import dot

#: Raking stops once this share of people is out of place, and they are then placed pro rata.
_TOLERANCE, _ROUNDS = 3e-4, 500


@piece
def _sums(odds: np.ndarray, factors: np.ndarray, out: np.ndarray) -> None:
    """odds · factors, kept above zero."""
    for i in range(len(out)):
        out[i, :] = 1e-200
        for j in range(len(factors)):
            for u in range(out.shape[1]):
                out[i, u] += odds[i, j] * factors[j, u]


@piece
def rake_draw(
    odds: np.ndarray, before: np.ndarray, after: np.ndarray, pull: np.ndarray, tables: np.ndarray
) -> None:
    """Fill `tables`, (row, column, unit), with odds × a factor for each row and column of a unit.

    `pull` holds the columns' factors, which the next draw starts from. The last step is that of
    Altschuler, Weed and Rigollet (2017): no count is negative, and every margin is met.
    """
    rows, columns, count = tables.shape
    push, across, down = np.zeros((rows, count)), np.empty((rows, count)), np.empty(pull.shape)
    turned, gap, ones = odds.T.copy(), np.empty(count), np.ones(count)
    enough = _TOLERANCE * before.sum()
    for attempt in range(_ROUNDS):
        _sums(odds, pull, across)
        gap[:] = 0.0
        for i in range(rows):
            for u in range(count):
                gap[u] += abs(push[i, u] * across[i, u] - before[i, u])
        if dot(gap, ones) < enough or attempt == _ROUNDS - 1:
            break
        for i in range(rows):
            for u in range(count):
                push[i, u] = before[i, u] / across[i, u]
        _sums(turned, push, down)
        for j in range(columns):
            for u in range(count):
                pull[j, u] = after[j, u] / down[j, u]
    gap[:] = 1e-200
    for i in range(rows):
        for u in range(count):
            push[i, u] = min(push[i, u], before[i, u] / across[i, u])
            across[i, u] = max(before[i, u] - push[i, u] * across[i, u], 0.0)
            gap[u] += across[i, u]
    _sums(turned, push, down)
    for j in range(columns):
        for u in range(count):
            down[j, u] = max(after[j, u] - pull[j, u] * down[j, u], 0.0)
        for i in range(rows):
            for u in range(count):
                placed = across[i, u] / gap[u] * down[j, u]
                tables[i, j, u] = odds[i, j] * push[i, u] * pull[j, u] + placed
