"""The log posterior of every model, up to a constant, and its reverse-mode gradient."""

import math

import numpy as np

from turnout_core.kernel import answers, effects
from turnout_core.kernel.anchor import centre_gradient, find_centre
from turnout_core.kernel.grid import segment_sums, shift_into
from turnout_core.kernel.jit import piece
from turnout_core.kernel.layout import CORRELATION, Model
from turnout_core.kernel.margins import margin_likelihood
from turnout_core.kernel.ridge import along_ridge, mills_ratio
from turnout_core.kernel.scalars import scalar_gradient, scalar_values, transform
from turnout_core.kernel.scales import anchored_scales, anchored_scales_gradient
from turnout_core.kernel.selection import selection_likelihood
from turnout_core.kernel.special import add_scaled, dot

#: What selection counts still say of effects, relative to λ² = 1, when nearly everyone responds.
_LEAST_STRENGTH = 0.003


@piece
def log_density(model: Model, x: np.ndarray, grad: np.ndarray, natural: np.ndarray) -> float:
    """Return the log density at `x` and fill in `grad`.

    If `natural` is not empty, fill it in and leave `grad` unfinished. It takes the scalars, the
    cutpoints, the free, anchored and response coefficients, the intercept and the log likelihood.
    """
    free, anchored, response, level = model.free, model.anchored, model.response, model.intercept
    grid, cells = model.grid, len(model.grid.people)
    a = len(model.scalars.slot)
    b = a + model.answers.first_cut[-1]
    c = b + len(free.spread)
    d = c + len(anchored.spread)
    e = d + len(response.spread)
    own, by = np.zeros(e + 2), np.zeros(e)
    values, cuts, beta_free, beta_anchored, beta_response = (
        own[:a], own[a:b], own[b:c], own[c:d], own[d:e]
    )  # fmt: skip
    by_value, by_cut, by_free, by_anchored, by_response = by[:a], by[a:b], by[b:c], by[c:d], by[d:]
    slopes, no_centre, unused = np.zeros(a), np.zeros(e), np.zeros(e)
    centre, by_centre = np.zeros(d - c + 1), np.zeros(d - c + 1)
    g, eta, by_eta, slope = np.zeros(cells), np.empty(cells), np.zeros(cells), np.empty(cells)
    bend, steepness, steep = np.empty(cells), np.empty(grid.segments), 1.0
    anchors = len(model.anchor.group) > 0
    grad[:] = 0.0

    prior = scalar_values(model.scalars, x, values, slopes, grad)
    prior += answers.cutpoints(model.answers, x, cuts, by_cut)
    prior += effects.coefficients(free, x, values, 1.0, model.free_centre, beta_free)
    effects.add_predictor(free, beta_free, g)
    if anchors:
        steep = find_centre(model.anchor, grid, g, centre, slope, bend, steepness)
        prior += anchored_scales(model.scales, anchored, x, centre[1:], values)
    prior += effects.coefficients(anchored, x, values, steep * steep, centre[1:], beta_anchored)

    # The data pin the weighted level, so the intercept gives way to the other coefficients.
    loose = effects.looseness(values, level.concentration)
    width = math.sqrt(level.variance + level.softness * loose) / steep
    intercept = centre[0] + width * x[level.slot] - dot(free.tilt, beta_free)
    intercept -= dot(anchored.tilt, beta_anchored) - dot(anchored.tilt, centre[1:])
    prior += math.log(width) - 0.5 * ((intercept - level.mu) / level.sigma) ** 2
    shift = np.full(grid.segments, intercept)
    effects.add_predictor(anchored, beta_anchored, shift)
    shift_into(grid, g, shift, eta)

    likelihood = 0.0
    if len(model.margins.group) > 0:
        likelihood += margin_likelihood(model.margins, grid, eta, values, by_eta, by_value)
    count = 2 * len(model.answers.respondents) - model.answers.middle
    corner, by_h = np.empty((2, count)), np.empty(count)
    answers.corners(model.answers, eta, values, cuts, corner)
    if model.selection.rho < 0:
        likelihood += answers.probit_likelihood(model.answers, corner[0], by_h)
    else:
        base = values[model.selection.intercept]
        ridge, rho, nu = model.ridge, model.selection.rho, model.selection.degrees_of_freedom
        heaviness = 1.5 / values[nu] if nu >= 0 else 0.0
        mills, mills_by_base, mills_by_heaviness, flattening = mills_ratio(base, heaviness)
        strength = (mills * mills + _LEAST_STRENGTH) * flattening
        u, by_x, by_bias, u_by_mills, by_mills = along_ridge(ridge, x[ridge.slot], values, mills)
        by_u = rho_slope = 0.0
        if ridge.slot >= 0:
            alpha, beta = model.scalars.settings[rho, 0], model.scalars.settings[rho, 1]
            values[rho], rho_slope, logp, by_u = transform(
                np.int64(CORRELATION), alpha, beta, 0.0, u
            )
            prior += logp + math.log(by_x)
        prior += effects.coefficients(response, x, values, strength, no_centre, beta_response)
        eta_s, by_eta_s = np.full(cells, base), np.empty(cells)
        effects.add_predictor(response, beta_response, eta_s)
        likelihood += selection_likelihood(
            model.selection, model.answers, grid.people, eta_s, corner[0], corner[1], values,
            by_eta_s, by_h, by_value,
        )  # fmt: skip
        effects.add_predictor_gradient(response, by_eta_s, by_response)
        by_log_strength = effects.coefficients_gradient(
            response, x, values, strength, no_centre, by_response, grad, by_value, unused
        )
        if ridge.slot >= 0:
            by_u += by_value[rho] * rho_slope
            grad[ridge.slot] = by_u * by_x
            add_scaled(by_value, by_u * by_bias, ridge.share)
            by_mills += by_u * u_by_mills
        else:
            by_mills = 0.0
        by_mills += by_log_strength * 2 * mills * flattening / strength
        by_bend = -by_log_strength * flattening * base  # log flattening = −log(1 + heaviness·base²)
        by_base = by_mills * mills_by_base + 2 * by_bend * heaviness
        by_value[model.selection.intercept] += by_base + segment_sums(grid, by_eta_s).sum()
        if nu >= 0:
            by_value[nu] -= (
                (by_mills * mills_by_heaviness + by_bend * base) * heaviness / values[nu]
            )

    if len(natural) > 0:
        own[e], own[e + 1] = intercept, likelihood
        for i in range(e + 2):
            natural[i] = own[i]
        return prior + likelihood

    answers.corners_gradient(model.answers, corner[1], by_h, by_eta, by_value, by_cut)
    answers.cutpoints_gradient(model.answers, x, by_cut, grad)
    by_shift = segment_sums(grid, by_eta)
    by_intercept = by_shift.sum() - (intercept - level.mu) / level.sigma**2
    grad[level.slot] = by_intercept * width
    by_log_width = by_intercept * x[level.slot] * width + 1
    if level.concentration >= 0:
        by_value[level.concentration] -= (
            by_log_width * level.softness * (loose / (width * steep)) ** 2 / 2
        )
    by_centre[0] = by_intercept
    add_scaled(by_centre[1:], by_intercept, anchored.tilt)
    add_scaled(by_anchored, -by_intercept, anchored.tilt)
    add_scaled(by_free, -by_intercept, free.tilt)
    effects.add_predictor_gradient(anchored, by_shift, by_anchored)
    by_log_square = effects.coefficients_gradient(
        anchored, x, values, steep * steep, centre[1:], by_anchored, grad, by_value, by_centre[1:]
    )
    if anchors:
        anchored_scales_gradient(
            model.scales, anchored, x, centre[1:], values, by_value, grad, by_centre[1:]
        )
        by_steep = (2 * by_log_square - by_log_width) / steep
        centre_gradient(model.anchor, grid, slope, bend, steepness, by_centre, by_steep, by_eta)
    effects.add_predictor_gradient(free, by_eta, by_free)
    effects.coefficients_gradient(
        free, x, values, 1.0, model.free_centre, by_free, grad, by_value, unused
    )
    scalar_gradient(model.scalars, slopes, by_value, grad)
    return prior + likelihood
