"""A short climb to the posterior's peak, and the better coordinates that it shows."""

import numpy as np
from numpy.typing import ArrayLike

from turnout_core.kernel import layout
from turnout_core.kernel.setup import spine
from turnout_core.kernel.setup.assembly import Assembly, assemble
from turnout_core.kernel.setup.climbing import climb
from turnout_core.kernel.setup.evaluation import Density
from turnout_core.models.inputs import Inputs, prepare
from turnout_core.models.priors import HalfNormal, typical_square

#: The data's precision over the prior's, below which a coefficient says too little of its centre.
_LEAST_TO_UNSHRINK = 0.5
_MIDDLING = 0.3  # of a half-normal's σ
#: How many coordinates get a Hessian: at each station of a spine, or once.
_MOST_TRACED, _MOST_WHITENED = 130, 300
#: How many response effects a spine may have.
_MOST_RESPONDING = 60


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
        slots = _shaped(model, assembly, _MOST_TRACED)
        if _traceable(model, slots):
            model = model._replace(spine=spine.traced(model, int(pivot), slots))
    elif any(poll.bias.terms for poll in inputs.model.polls) or inputs.evidence:
        model = model._replace(spine=_whitened(inputs, model, assembly))
    return model


def _traceable(model: layout.Model, slots: np.ndarray) -> bool:
    """Heavy tails and many response effects make false peaks, and a spine through those is far
    worse than none."""
    responding = model.response.start + np.arange(len(model.response.spread))
    few = len(responding) <= _MOST_RESPONDING and set(responding) <= set(slots)
    return few and model.selection.degrees_of_freedom < 0


def _shaped(model: layout.Model, assembly: Assembly, most: int) -> np.ndarray:
    """The places of the scalars, the level, the cutpoints and as many terms as `most` allows: those
    of one column first, then the smaller."""
    gaps = int(model.answers.first_cut[-1]) - len(model.answers.zero_cut)
    slots = [*range(model.free.start), *(model.answers.gaps_start + np.arange(gaps))]
    starts = model.free.start + np.cumsum([0] + [coded.size for coded in assembly.coded])
    terms = zip(assembly.coded, starts, strict=False)
    for coded, start in sorted(terms, key=lambda term: (len(term[0].axes), term[0].size)):
        if len(slots) + coded.size <= most:
            slots += range(start, start + coded.size)
    return np.array(slots)


def _whitened(inputs: Inputs, model: layout.Model, assembly: Assembly) -> layout.Spine:
    """With every τ held at a middling value. The peak over them too can lie far down a funnel."""
    scalars, slot = assembly.scalars, model.scalars.slot.copy()
    scales = [scalars.place(term.scale.name) for term in inputs.model.terms]
    settings, slot[scales] = model.scalars.settings.astype(float), -1
    for place in scales:
        prior = scalars.priors[place]
        share = _MIDDLING if isinstance(prior, HalfNormal) else 1.0
        settings[place, 0] = share * np.sqrt(typical_square(prior))
    held = model._replace(
        scalars=model.scalars._replace(slot=slot, settings=settings),
        scales=model.scales._replace(slot=np.full(len(model.scales.slot), -1)),
        regions=model.regions._replace(scale_slot=-1),
    )
    slots = np.setdiff1d(_shaped(model, assembly, _MOST_WHITENED), scalars.slot[scales])
    return spine.whitened(held, slots)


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
