"""Sampling an anchored term's τ as a multiple of the size that the official counts give the term.

The counts fix the term's coefficients given all the others, and those fix τ to within a factor of
about 1 ± 1/√(2n). Without a poll the other coefficients range widely, and τ would have to follow.
"""

import math

import numpy as np

from turnout_core.kernel.jit import piece
from turnout_core.kernel.layout import Scale


@piece
def anchored_scale(scale: Scale, x: np.ndarray, centre: np.ndarray, values: np.ndarray) -> float:
    """Put τ among `values`, and return the log prior of its coordinate."""
    tau = math.sqrt(_mean_square(scale, centre)) * math.exp(scale.width * x[scale.slot])
    values[scale.scalar] = tau
    return math.log(tau) - 0.5 * (tau / scale.sigma) ** 2


@piece
def anchored_scale_gradient(
    scale: Scale,
    centre: np.ndarray,
    values: np.ndarray,
    by_value: np.ndarray,
    grad: np.ndarray,
    by_centre: np.ndarray,
) -> None:
    tau = values[scale.scalar]
    by_log_tau = by_value[scale.scalar] * tau + 1 - (tau / scale.sigma) ** 2
    grad[scale.slot] = by_log_tau * scale.width
    factor = by_log_tau / _mean_square(scale, centre)
    for j in range(len(centre)):
        by_centre[j] += factor * scale.weight[j] * centre[j]


@piece
def _mean_square(scale: Scale, centre: np.ndarray) -> float:
    total = scale.noise
    for j in range(len(centre)):
        total += scale.weight[j] * centre[j] * centre[j]
    return total
