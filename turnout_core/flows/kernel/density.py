"""The log posterior of the flows model and its gradient, in the sampler's coordinates."""

import math

import numpy as np

from turnout_core.flows.constants import MOST_CONTEXT
from turnout_core.flows.kernel.anchor import anchor, anchor_gradient
from turnout_core.flows.kernel.layout import Layout
from turnout_core.flows.kernel.poll import poll_density
from turnout_core.flows.kernel.results import results_density
from turnout_core.flows.kernel.shares import block, shares_gradient, unit_shares
from turnout_core.kernel.jit import piece
from turnout_core.kernel.special import add_scaled, dot


@piece
def _likelihood(model: Layout, odds: np.ndarray, values: np.ndarray, slope: np.ndarray) -> float:
    """Adds to `slope`."""
    rows, columns = odds.shape
    swing = rows * columns + columns - 1
    last = swing + columns
    share = 1.0 / (1.0 + math.exp(-values[last]))
    context, blocks = MOST_CONTEXT * share, len(model.units.before) // rows

    logp, votes = 0.0, np.zeros((rows, columns))
    if len(model.poll.counts):
        for number in range(blocks):
            units = block(model.units, number, rows, columns)
            shares = unit_shares(units, odds, context)
            for i in range(rows):
                for j in range(columns):
                    votes[i, j] += dot(units.before[i], shares[i, j])
        logp += poll_density(model.poll, votes, values[last + 1 :], slope[last + 1 :])

    on_shares = np.empty((rows, columns, model.units.before.shape[1]))
    on_log_odds = slope[: rows * columns].reshape(rows, columns)
    for number in range(blocks):
        units = block(model.units, number, rows, columns)
        shares = unit_shares(units, odds, context)
        logp += results_density(units, shares, values[swing:last], on_shares, slope[swing:last])
        for i in range(len(model.poll.counts)):
            for j in range(columns):
                add_scaled(on_shares[i, j], votes[i, j], units.before[i])
        on_context = shares_gradient(units, shares, on_shares, on_log_odds)
        slope[last] += on_context * context * (1.0 - share)
    for i in range(rows):
        for j in range(columns - 1):
            slope[rows * columns + j] += on_log_odds[i, j]
    return logp


@piece
def log_density(model: Layout, x: np.ndarray, gradient: np.ndarray, record: np.ndarray) -> float:
    """Fills `gradient`, and `record`, if it has room, with the parameters and the likelihood."""
    rows, columns = model.totals.offered.shape
    cells, size = rows * columns, len(x)
    values, slope = model.centre.copy(), np.zeros(size)
    for k in range(size):
        add_scaled(values, x[k], model.axes[k])

    odds = np.empty((rows, columns))
    for i in range(rows):
        for j in range(columns):
            odds[i, j] = math.exp(values[i * columns + j])
    anchored = np.empty((rows, columns))
    level = anchor(model.totals, odds, anchored)
    for j in range(columns - 1):
        values[cells + j] += level[j]
        for i in range(rows):
            odds[i, j] *= math.exp(values[cells + j])

    logp = likelihood = _likelihood(model, odds, values, slope)
    for k in range(size):
        distance = (values[k] - model.prior_mean[k]) / model.prior_sd[k]
        logp -= 0.5 * distance * distance
        slope[k] -= distance / model.prior_sd[k]
    anchor_gradient(model.totals, anchored, slope[cells:], slope[:cells].reshape(rows, columns))
    for k in range(size):
        gradient[k] = dot(model.axes[k], slope)
    for k in range(len(record)):
        record[k] = values[k] if k < size else likelihood
    return logp
