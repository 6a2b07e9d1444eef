"""From the sampler's coordinates to coefficients, and back.

A coefficient with prior sd σ, which the data alone would put at `centre` with precision I, is

    β = centre · Iσ²/q + x · σ/√q,    q = 1 + Iσ².

If the likelihood were that normal, x would be standard normal whatever τ. So a weak term is
non-centred and a strong one centred, and the prior on x is set to leave β's prior unchanged.
"""

import math

import numpy as np

from turnout_core.kernel.arrays import span
from turnout_core.kernel.jit import inlined, lean
from turnout_core.kernel.layout import Effects
from turnout_core.kernel.state import State


@inlined
def looseness(state: State, concentration: int) -> float:
    """1/κ, or zero for a binomial margin."""
    return 1 / state.value[concentration] if concentration >= 0 else 0.0


@inlined
def standardised(sigma: float, info: float, centre: float, x: float) -> tuple[float, float]:
    """β/σ and q. The log prior of x is −(β²/σ² + log q)/2."""
    q = 1 + info * sigma * sigma
    shrink = 1 / math.sqrt(q)
    return (info * sigma * centre * shrink + x) * shrink, q


@inlined
def standardised_gradient(
    sigma: float, info: float, centre: float, x: float, by_beta: float
) -> tuple[float, float, float, float]:
    """The derivatives by σ, log I, `centre` and x, that log prior included."""
    shrink = 1 / math.sqrt(1 + info * sigma * sigma)
    pull, offset = info * sigma * shrink * shrink, x * shrink
    standard = pull * centre + offset
    by_standard = by_beta * sigma - standard
    by_log_q = -0.5 - by_standard * (pull * centre + 0.5 * offset)
    by_sigma = by_beta * standard + 2 * pull * by_log_q
    by_sigma += by_standard * info * shrink * shrink * centre
    by_log_info = pull * (by_standard * centre + by_log_q * sigma)
    return by_sigma, by_log_info, by_standard * pull, by_standard * shrink


@inlined
def _widening(effects: Effects, state: State, term: int) -> float:
    """The prior variance that pairs add to each coefficient of this term."""
    added = 0.0
    for i in range(effects.first_widening[term], effects.first_widening[term + 1]):
        tau = state.value[effects.widening_scale[i]]
        added += effects.widening_share[i] * tau * tau
    return added


@lean
def coefficients(effects: Effects, state: State, strength: float) -> float:
    """Fill in `state.beta`, and return the log prior. `strength` multiplies every I."""
    start, count = effects.start, len(effects.spread)
    x, centre = span(state.x, start, count), span(state.centre, start, count)
    beta, squares, product = span(state.beta, start, count), 0.0, 1.0
    for t in range(len(effects.scale)):
        tau, loose = state.value[effects.scale[t]], looseness(state, effects.concentration[t])
        added = _widening(effects, state, t)
        for j in range(np.uint64(effects.first[t]), np.uint64(effects.first[t + 1])):
            sigma, info = tau * effects.spread[j], effects.information[j]
            if added > 0:
                sigma = math.sqrt(sigma * sigma + added)
            info *= strength / (1 + info * effects.softness[j] * loose)
            standard, q = standardised(sigma, info, centre[j], x[j])
            beta[j] = sigma * standard
            squares += standard * standard
            product *= q
            if product > 1e100:  # one logarithm serves many coefficients
                squares += math.log(product)
                product = 1.0
    return -0.5 * (squares + math.log(product))


@lean
def coefficients_gradient(effects: Effects, state: State, strength: float) -> float:
    """Pass `state.by_beta` back, and return the derivative by log `strength`."""
    start, count = effects.start, len(effects.spread)
    x, centre = span(state.x, start, count), span(state.centre, start, count)
    by_x, by_centre = span(state.by_x, start, count), span(state.by_centre, start, count)
    by_beta, by_log_strength = span(state.by_beta, start, count), 0.0
    for t in range(len(effects.scale)):
        tau, loose = state.value[effects.scale[t]], looseness(state, effects.concentration[t])
        added = _widening(effects, state, t)
        by_tau = by_loose = by_added = 0.0
        for j in range(np.uint64(effects.first[t]), np.uint64(effects.first[t + 1])):
            spread, info = effects.spread[j], effects.information[j]
            sigma, softness = tau * spread, info * effects.softness[j]
            if added > 0:
                sigma = math.sqrt(sigma * sigma + added)
            softened = 1 / (1 + softness * loose)
            by_sigma, by_log_info, by_own_centre, by_x[j] = standardised_gradient(
                sigma, info * strength * softened, centre[j], x[j], by_beta[j]
            )
            by_centre[j] += by_own_centre
            if added > 0:
                by_added += by_sigma / (2 * sigma)
                by_sigma *= tau * spread / sigma
            by_tau += spread * by_sigma
            by_log_strength += by_log_info
            by_loose -= by_log_info * softness * softened
        state.by_value[effects.scale[t]] += by_tau
        for i in range(effects.first_widening[t], effects.first_widening[t + 1]):
            pair = effects.widening_scale[i]
            state.by_value[pair] += by_added * 2 * effects.widening_share[i] * state.value[pair]
        if effects.concentration[t] >= 0:
            state.by_value[effects.concentration[t]] -= by_loose * loose * loose
    return by_log_strength
