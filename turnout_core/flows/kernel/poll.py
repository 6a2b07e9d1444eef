"""The likelihood of a poll of recalled votes: a Dirichlet-multinomial for each earlier option."""

import math

import numpy as np

from turnout_core.flows.constants import POLL_CONCENTRATION
from turnout_core.flows.kernel.layout import Poll
from turnout_core.kernel.jit import piece
from turnout_core.kernel.special import digamma, dot


@piece
def poll_density(poll: Poll, votes: np.ndarray, values: np.ndarray, on_values: np.ndarray) -> float:
    """`values` is `hidden`, `hidden_loyalty`, `poll_bias` and `recall_bias`. Adds to `on_values`,
    and replaces the flows `votes` by the slope on them."""
    rows, columns = votes.shape
    cells, logp = rows * columns, 0.0
    loyalty = values[cells] + values[-1]
    said, slope = np.empty(columns), np.empty(columns)
    for i in range(rows):
        total = 0.0
        for j in range(columns):
            shift = values[i * columns + j] + values[cells + 1 + j] + poll.kin[i, j] * loyalty
            said[j] = (votes[i, j] + 1e-6) * math.exp(shift)
            total += said[j]
        for j in range(columns):
            said[j] /= total
            weight, answers = POLL_CONCENTRATION * said[j], poll.counts[i, j]
            logp += math.lgamma(weight + answers) - math.lgamma(weight)
            slope[j] = POLL_CONCENTRATION * (digamma(weight + answers) - digamma(weight))
        mean = dot(said, slope)
        for j in range(columns):
            on_shift = said[j] * (slope[j] - mean)
            on_values[i * columns + j] += on_shift
            on_values[cells + 1 + j] += on_shift
            on_values[cells] += poll.kin[i, j] * on_shift
            on_values[-1] += poll.kin[i, j] * on_shift
            votes[i, j] = on_shift / (votes[i, j] + 1e-6)
    return logp
