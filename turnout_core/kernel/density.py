"""The log posterior of every model, up to a constant, and its reverse-mode gradient."""

import numpy as np

from turnout_core.kernel import answers, turnout
from turnout_core.kernel.arrays import copy, span
from turnout_core.kernel.grid import voters_into
from turnout_core.kernel.jit import lean
from turnout_core.kernel.layout import DISCOUNT, FORWARD, Model
from turnout_core.kernel.margins import margin_likelihood
from turnout_core.kernel.scalars import scalar_gradient, scalar_values
from turnout_core.kernel.spine import position, position_gradient
from turnout_core.kernel.state import State, call_part


@lean
def log_density(model: Model, state: State, z: np.ndarray) -> float:
    """Each observation also leaves its derivative by η, and by the scalars, in the state."""
    prior = position(model.spine, state, z)
    copy(state.centre, model.centre)
    prior += scalar_values(model.scalars, state) + turnout.predictor(model, state)
    if len(model.margins.group) > 0 or model.evidence.part != 0:
        voters_into(model.grid, state.eta, state.voters, state.slope)
        state.likelihood = margin_likelihood(model.margins, model.grid, state)
    if model.evidence.part != 0:
        prior += call_part(model.evidence.part, model, state.block, FORWARD)
    if model.regions.part != 0:
        prior += call_part(model.regions.part, model, state.block, DISCOUNT)
    prior += answers.heights(model, state)
    if model.selection.part != 0:
        prior += call_part(model.selection.part, model, state.block, FORWARD)
    else:
        state.likelihood += answers.probit_likelihood(model.answers, state)
    return prior + state.likelihood


@lean
def gradient(model: Model, state: State, out: np.ndarray) -> None:
    """Of the `log_density` that left this state."""
    answers.heights_gradient(model, state)
    turnout.predictor_gradient(model, state)
    scalar_gradient(model.scalars, state)
    position_gradient(model.spine, state, out)


@lean
def record(model: Model, state: State, out: np.ndarray) -> None:
    """The intercept, the log likelihood, the scalars, the cutpoints, the coefficients and the
    regions' levels, as `log_density` left them."""
    out[0], out[1], at = state.intercept, state.likelihood, 2
    start = model.free.start
    coefficients = span(state.beta, start, model.answers.gaps_start - start)
    for values in (state.value, state.cut, coefficients, state.region_level):
        copy(span(out, at, len(values)), values)
        at += len(values)
