"""Sampling an anchored term's τ relative to the size r that the official counts give the term.

The counts fix a term's n coefficients given all the others. Those fix τ near r when n is large.
When n is one they only keep it above r, and log τ is about uniform from there to the prior's σ:

    log τ = log r + Φ(x) · log √(1 + σ²/r²) / n² + x / √(2n + 4).

So x stays about standard normal as the other coefficients move r, even through zero.
"""

import math

import numpy as np

from turnout_core.kernel.jit import inlined, piece
from turnout_core.kernel.layout import Effects, Scales
from turnout_core.kernel.special import normal


@inlined
def _shape(
    scales: Scales, effects: Effects, term: int, centre: np.ndarray
) -> tuple[float, float, float, float]:
    """n, r², and the factors of Φ(x) and of x."""
    n, square = effects.first[term + 1] - effects.first[term], scales.noise[term]
    for j in range(effects.first[term], effects.first[term + 1]):
        square += (centre[j] / effects.spread[j]) ** 2 / n
    return n, square, math.log1p(scales.sigma**2 / square) / (2 * n * n), 1 / math.sqrt(2 * n + 4)


@piece
def anchored_scales(
    scales: Scales, effects: Effects, x: np.ndarray, centre: np.ndarray, values: np.ndarray
) -> float:
    """Put each τ among `values`, and return the log prior of their coordinates."""
    total = 0.0
    for t in range(len(scales.slot)):
        if scales.slot[t] >= 0:
            u = x[scales.slot[t]]
            _, square, reach, width = _shape(scales, effects, t, centre)
            cdf, pdf = normal(u)
            tau = math.sqrt(square) * math.exp(reach * cdf + width * u)
            values[effects.scale[t]] = tau
            total += math.log(tau * (reach * pdf + width)) - 0.5 * (tau / scales.sigma) ** 2
    return total


@piece
def anchored_scales_gradient(
    scales: Scales,
    effects: Effects,
    x: np.ndarray,
    centre: np.ndarray,
    values: np.ndarray,
    by_value: np.ndarray,
    grad: np.ndarray,
    by_centre: np.ndarray,
) -> None:
    for t in range(len(scales.slot)):
        if scales.slot[t] >= 0:
            u, tau = x[scales.slot[t]], values[effects.scale[t]]
            n, square, reach, width = _shape(scales, effects, t, centre)
            cdf, pdf = normal(u)
            slope = reach * pdf + width
            by_log_tau = by_value[effects.scale[t]] * tau + 1 - (tau / scales.sigma) ** 2
            grad[scales.slot[t]] = by_log_tau * slope - reach * pdf * u / slope
            by_reach = by_log_tau * cdf + pdf / slope
            by_log_r = by_log_tau - by_reach / (n * n * (1 + square / scales.sigma**2))
            for j in range(effects.first[t], effects.first[t + 1]):
                by_centre[j] += by_log_r * centre[j] / (n * square * effects.spread[j] ** 2)
