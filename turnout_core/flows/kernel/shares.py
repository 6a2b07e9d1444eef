"""How each earlier option's people choose in each unit of a block, and the reverse."""

import numpy as np

from turnout_core.flows.kernel.layout import Units
from turnout_core.flows.kernel.matrices import inner
from turnout_core.kernel.jit import piece
from turnout_core.kernel.special import dot, exp


@piece
def block(units: Units, number: int, rows: int, columns: int) -> Units:
    width = units.before.shape[1]
    first, last = number * columns, (number + 1) * columns
    start, stop = number * width, (number + 1) * width
    return Units(
        units.before[number * rows : (number + 1) * rows],
        units.after[first:last],
        units.stood[first:last],
        units.strength[first:last],
        units.people[start:stop],
        units.floor[start:stop],
        units.freedom[start:stop],
        units.weight[start:stop],
    )


@piece
def unit_shares(units: Units, odds: np.ndarray, context: float) -> np.ndarray:
    """(row, column, unit)."""
    rows, columns, count = odds.shape[0], odds.shape[1], len(units.people)
    pull, shares = np.empty((columns, count)), np.empty((rows, columns, count))
    total = np.empty(count)
    for j in range(columns):
        for u in range(count):
            pull[j, u] = units.stood[j, u] * exp(context * units.strength[j, u])
    for i in range(rows):
        total[:] = 0.0
        for j in range(columns):
            for u in range(count):
                total[u] += odds[i, j] * pull[j, u]
        for u in range(count):
            total[u] = 1.0 / total[u]
        for j in range(columns):
            for u in range(count):
                shares[i, j, u] = odds[i, j] * pull[j, u] * total[u]
    return shares


@piece
def shares_gradient(
    units: Units, shares: np.ndarray, slope: np.ndarray, on_log_odds: np.ndarray
) -> float:
    """The reverse of `unit_shares`: adds to `on_log_odds`, and returns the slope on `context`."""
    rows, columns, count = shares.shape
    on_context, part = np.zeros(count), np.empty(count)
    for i in range(rows):
        mean = inner(shares[i], slope[i])
        for j in range(columns):
            for u in range(count):
                part[u] = slope[i, j, u] - mean[u]
            for u in range(count):
                on_context[u] += part[u] * shares[i, j, u] * units.strength[j, u]
            on_log_odds[i, j] += dot(part, shares[i, j])
    return on_context.sum()
