"""A short climb to the posterior's peak, and the better coordinates that it shows."""

import numpy as np
from numpy.typing import ArrayLike

from turnout_core.kernel import layout
from turnout_core.kernel.setup import spine
from turnout_core.kernel.setup.assembly import Assembly, assemble
from turnout_core.kernel.setup.climbing import climb
from turnout_core.kernel.setup.evaluation import Density
from turnout_core.models.inputs import Inputs, prepare

#: The data's precision over the prior's, below which a coefficient says too little of its centre.
_LEAST_TO_UNSHRINK = 0.5
_MOST_SHAPED = 160


def tuned(inputs: Inputs, assembly: Assembly) -> layout.Model:
    model = assembly.model
    if model.selection.ridge.slot >= 0:
        ridge = model.selection.ridge._replace(excess=_excess(inputs))
        model = model._replace(selection=model.selection._replace(ridge=ridge))
    # With selection, pairs or κ, something other than a main effect's τ mixes slowest.
    pairs = any(len(coded.axes) == 2 for coded in assembly.coded)
    others = inputs.model.response or pairs or "concentration" in assembly.scalars.places
    if inputs.polls and not others:
        model = model._replace(centre=_centres(model, assembly))
    if inputs.model.response and (pivot := model.scalars.slot[model.selection.intercept]) >= 0:
        model = model._replace(spine=spine.traced(model, int(pivot), _shaped(model, assembly)))
    return model


def _shaped(model: layout.Model, assembly: Assembly) -> np.ndarray:
    """The places of the scalars, the level and as many main effects as are cheap to look at."""
    slots, at = list(range(model.free.start)), model.free.start
    for coded in assembly.coded:
        if len(coded.axes) == 1 and len(slots) + coded.size <= _MOST_SHAPED:
            slots += range(at, at + coded.size)
        at += coded.size
    gaps = int(model.answers.first_cut[-1]) - len(model.answers.zero_cut)
    return np.array([*slots, *range(at, at + gaps)])


def _peak(density: Density, held: ArrayLike = ()) -> np.ndarray:
    """The record there, with the `held` coordinates left at their start."""
    moves = ~np.isin(np.arange(density.size), held)
    return density.record(climb(density, np.zeros(density.size), moves)[0])


def _excess(inputs: Inputs) -> float:
    """How far the polls exceed official turnout: their over-reporting, were there no selection."""
    plain = inputs.spec.replace(model="PM", priors="flat", interactions=(), overreporting=True)
    assembly = assemble(prepare(inputs.data, plain.resolve(inputs.data)), integrate=True)
    density = Density(assembly.model)
    excess = _peak(density)[2 + assembly.scalars.places["overreporting"]]
    return float(np.average(excess, weights=[poll.count.sum() for poll in inputs.polls]))


def _centres(model: layout.Model, assembly: Assembly) -> np.ndarray:
    """Undo the prior's shrinkage at the peak for middling τs. Offsets from there do not have to
    move with τ, which makes τ mix about half as fast again."""
    density, scalars, centre = Density(model), assembly.scalars, model.centre.copy()
    record = _peak(density, scalars.slot[scalars.family == layout.HALF_NORMAL])
    for effects in (model.free,):
        count = len(effects.spread)
        beta = record[density.first_coefficient + effects.start - model.free.start :][:count]
        sigma = np.repeat(record[2 + effects.scale], np.diff(effects.first)) * effects.spread
        strength = np.maximum(effects.information * sigma**2, _LEAST_TO_UNSHRINK)
        centre[effects.start :][:count] = beta * (1 + 1 / strength)
    return centre
