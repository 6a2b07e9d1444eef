"""The turnout predictor: from the position to η in each cell, and back.

The free terms come first. Given those, the official counts put the anchored terms and the level
somewhere (`anchor`), and both are sampled as offsets from there.
"""

import math

from turnout_core.kernel import anchor
from turnout_core.kernel.arrays import fill, span, total
from turnout_core.kernel.coefficients import coefficients, coefficients_gradient, looseness
from turnout_core.kernel.effects import add_predictor, add_predictor_gradient
from turnout_core.kernel.grid import segment_sums, shift_into
from turnout_core.kernel.jit import lean
from turnout_core.kernel.layout import BACKWARD, FORWARD, Model
from turnout_core.kernel.scales import anchored_scales, anchored_scales_gradient
from turnout_core.kernel.special import add_scaled, dot
from turnout_core.kernel.state import State, call_part


@lean
def _centres(model: Model, state: State) -> None:
    """Where the solution puts the intercept and the anchored coefficients."""
    matrix = model.anchor.to_coefficients
    groups = matrix.shape[1]
    solution = span(state.solution, len(state.solution) - groups, groups)
    state.intercept = dot(span(matrix, 0, groups), solution)
    for j in range(1, len(matrix)):
        state.centre[model.anchored.start + j - 1] = dot(span(matrix, j * groups, groups), solution)


@lean
def _centres_gradient(model: Model, state: State) -> None:
    matrix = model.anchor.to_coefficients
    groups = matrix.shape[1]
    by_solution = span(state.by_solution, len(state.solution) - groups, groups)
    add_scaled(by_solution, state.by_intercept, span(matrix, 0, groups))
    for j in range(1, len(matrix)):
        by_centre = state.by_centre[model.anchored.start + j - 1]
        add_scaled(by_solution, by_centre, span(matrix, j * groups, groups))


@lean
def _level(model: Model, state: State) -> float:
    """The data pin the weighted level, so the intercept gives way to the other coefficients."""
    free, anchored, level = model.free, model.anchored, model.intercept
    count = len(anchored.tilt)
    state.intercept -= dot(free.tilt, span(state.beta, free.start, len(free.tilt)))
    state.intercept -= dot(anchored.tilt, span(state.beta, anchored.start, count))
    state.intercept += dot(anchored.tilt, span(state.centre, anchored.start, count))
    if level.slot < 0:
        return call_part(model.regions.part, model, state.block, FORWARD)
    loose = looseness(state, level.concentration)
    state.level_width = math.sqrt(level.variance + level.softness * loose) / state.steep
    state.intercept += state.level_width * state.x[level.slot]
    fill(state.shift, state.intercept)
    return math.log(state.level_width)


@lean
def _level_gradient(model: Model, state: State) -> float:
    """Returns the derivative by the log of the level's width."""
    free, anchored, level = model.free, model.anchored, model.intercept
    by_log_width, count = 0.0, len(anchored.tilt)
    if level.slot < 0:
        call_part(model.regions.part, model, state.block, BACKWARD)
    else:
        state.by_intercept += total(state.by_shift)
        state.by_x[level.slot] = state.by_intercept * state.level_width
        by_log_width = state.by_x[level.slot] * state.x[level.slot] + 1
        if level.concentration >= 0:
            loose = looseness(state, level.concentration) / (state.level_width * state.steep)
            state.by_value[level.concentration] -= by_log_width * level.softness * loose * loose / 2
    add_scaled(span(state.by_centre, anchored.start, count), state.by_intercept, anchored.tilt)
    add_scaled(span(state.by_beta, anchored.start, count), -state.by_intercept, anchored.tilt)
    add_scaled(span(state.by_beta, free.start, len(free.tilt)), -state.by_intercept, free.tilt)
    return by_log_width


@lean
def predictor(model: Model, state: State) -> float:
    """Fill in `state.eta`, and return the log prior of the coordinates that it takes."""
    prior = coefficients(model.free, state, 1.0)
    add_predictor(model.free, state, state.free)
    state.steep = 1.0
    if len(model.anchor.group) > 0:
        anchor.solve(model.anchor, model.grid, state)
        _centres(model, state)
        prior += anchored_scales(model.scales, model.anchored, state)
        prior += coefficients(model.anchored, state, state.steep * state.steep)
    prior += _level(model, state)
    add_predictor(model.anchored, state, state.shift)
    shift_into(model.grid, state, state.shift)
    z = (state.intercept - model.intercept.mu) / model.intercept.sigma
    state.by_intercept = -z / model.intercept.sigma
    return prior - 0.5 * z * z


@lean
def predictor_gradient(model: Model, state: State) -> None:
    """Pass `state.by_eta` back to the position and the scalars."""
    segment_sums(model.grid, state, state.by_eta, state.by_shift)
    by_log_width = _level_gradient(model, state)
    if len(model.anchor.group) > 0:
        add_predictor_gradient(model.anchored, state, state.by_shift)
        by_log_square = coefficients_gradient(model.anchored, state, state.steep * state.steep)
        anchored_scales_gradient(model.scales, model.anchored, state)
        _centres_gradient(model, state)
        by_steep = (2 * by_log_square - by_log_width) / state.steep
        anchor.solve_gradient(model.anchor, model.grid, state, by_steep)
    add_predictor_gradient(model.free, state, state.by_eta)
    coefficients_gradient(model.free, state, 1.0)
