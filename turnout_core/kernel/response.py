"""FS's own parameters: who answers polls, and ρ. From the position to the likelihood, and back."""

import math

import numpy as np

from turnout_core.kernel.arrays import total
from turnout_core.kernel.coefficients import coefficients, coefficients_gradient
from turnout_core.kernel.effects import add_predictor, add_predictor_gradient
from turnout_core.kernel.jit import piece
from turnout_core.kernel.layout import CORRELATION, Model
from turnout_core.kernel.ridge import along_ridge, mills_ratio
from turnout_core.kernel.scalars import transform
from turnout_core.kernel.selection import selection_likelihood
from turnout_core.kernel.special import add_scaled
from turnout_core.kernel.state import State

#: What selection counts still say of effects, relative to λ² = 1, when nearly everyone responds.
_LEAST_STRENGTH = 0.003


@piece
def _with_effects(model: Model, state: State, strength: float) -> tuple[float, float]:
    """Adds the likelihood to the state's. Returns the effects' log prior, and the derivative of
    both by log `strength`."""
    base, cells = model.selection.intercept, len(state.eta)
    prior = coefficients(model.response, state, strength)
    eta, by_eta = np.full(cells, state.value[base]), np.empty(cells)
    add_predictor(model.response, state, eta)
    state.likelihood += selection_likelihood(model, state, eta, by_eta)
    add_predictor_gradient(model.response, state, by_eta)
    state.by_value[base] += total(by_eta)
    return prior, coefficients_gradient(model.response, state, strength)


@piece
def _with_rho(
    model: Model, state: State, strength: float, mills: float
) -> tuple[float, float, float]:
    """The same with ρ placed on its ridge, and the derivative by the Mills ratio."""
    ridge, rho = model.selection.ridge, model.selection.rho
    if ridge.slot < 0:
        prior, by_log_strength = _with_effects(model, state, strength)
        return prior, by_log_strength, 0.0
    u, width, u_by_bias, u_by_mills, by_mills = along_ridge(
        ridge, state.x[ridge.slot], state.value, mills
    )
    alpha, beta = model.scalars.settings[rho, 0], model.scalars.settings[rho, 1]
    state.value[rho], slope, logp, by_u = transform(np.int64(CORRELATION), alpha, beta, 0.0, u)
    prior, by_log_strength = _with_effects(model, state, strength)
    by_u += state.by_value[rho] * slope
    state.by_x[ridge.slot] = by_u * width
    add_scaled(state.by_value, by_u * u_by_bias, ridge.share)
    return prior + logp + math.log(width), by_log_strength, by_mills + by_u * u_by_mills


@piece
def responding(model: Model, state: State) -> float:
    """Adds FS's likelihood to the state's, fills in `state.by_height`, and returns the log prior.

    The selection counts say less of the effects as more people respond, which sets `strength`.
    """
    intercept, nu = model.selection.intercept, model.selection.degrees_of_freedom
    base, heaviness = state.value[intercept], 1.5 / state.value[nu] if nu >= 0 else 0.0
    mills, mills_by_base, mills_by_heaviness, flattening = mills_ratio(base, heaviness)
    strength = (mills * mills + _LEAST_STRENGTH) * flattening
    prior, by_log_strength, by_mills = _with_rho(model, state, strength, mills)
    by_mills += by_log_strength * 2 * mills * flattening / strength
    by_bend = -by_log_strength * flattening * base  # log flattening = −log(1 + heaviness·base²)
    state.by_value[intercept] += by_mills * mills_by_base + 2 * by_bend * heaviness
    if nu >= 0:
        by_heaviness = by_mills * mills_by_heaviness + by_bend * base
        state.by_value[nu] -= by_heaviness * heaviness / state.value[nu]
    return prior
