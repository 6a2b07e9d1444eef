"""Sampling an anchored term's τ relative to the size r that the official counts give the term.

The counts fix a term's n coefficients given all the others. Those fix τ near r when n is large.
When n is one they only keep it above r, and log τ is about uniform from there to the prior's σ:

    log τ = log r + Φ(x) · log √(1 + σ²/r²) / n² + x / √(2n + 4).

So x stays about standard normal as the other coefficients move r, even through zero.
"""

import math

from turnout_core.kernel.jit import lean
from turnout_core.kernel.layout import Effects, Scales
from turnout_core.kernel.special import normal
from turnout_core.kernel.state import State


@lean
def _shape(
    scales: Scales, effects: Effects, state: State, term: int
) -> tuple[float, float, float, float]:
    """n, r², and the factors of Φ(x) and of x."""
    n, square = float(effects.first[term + 1] - effects.first[term]), scales.noise[term]
    for j in range(effects.first[term], effects.first[term + 1]):
        size = state.centre[effects.start + j] / effects.spread[j]
        square += size * size / n
    sigma = scales.sigma[term]
    return n, square, math.log1p(sigma * sigma / square) / (2 * n * n), 1 / math.sqrt(2 * n + 4)


@lean
def anchored_scales(scales: Scales, effects: Effects, state: State) -> float:
    """Put each τ among the scalars, and return the log prior of their coordinates."""
    prior = 0.0
    for t in range(len(scales.slot)):
        if scales.slot[t] >= 0:
            u = state.x[scales.slot[t]]
            _, square, reach, width = _shape(scales, effects, state, t)
            cdf, pdf = normal(u)
            tau = math.sqrt(square) * math.exp(reach * cdf + width * u)
            state.value[effects.scale[t]], z = tau, tau / scales.sigma[t]
            prior += math.log(tau * (reach * pdf + width)) - 0.5 * z * z
    return prior


@lean
def anchored_scales_gradient(scales: Scales, effects: Effects, state: State) -> None:
    for t in range(len(scales.slot)):
        if scales.slot[t] >= 0:
            u, tau = state.x[scales.slot[t]], state.value[effects.scale[t]]
            n, square, reach, width = _shape(scales, effects, state, t)
            cdf, pdf = normal(u)
            slope, variance = reach * pdf + width, scales.sigma[t] * scales.sigma[t]
            by_log_tau = state.by_value[effects.scale[t]] * tau + 1 - tau * tau / variance
            state.by_x[scales.slot[t]] = by_log_tau * slope - reach * pdf * u / slope
            by_reach = by_log_tau * cdf + pdf / slope
            by_log_r = by_log_tau - by_reach / (n * n * (1 + square / variance))
            for j in range(effects.first[t], effects.first[t + 1]):
                at, spread = effects.start + j, effects.spread[j]
                state.by_centre[at] += by_log_r * state.centre[at] / (n * square * spread * spread)
