"""A short climb to the posterior's peak, and the better coordinates that it shows."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from turnout_core.kernel import layout
from turnout_core.kernel.setup.assembly import Assembly, assemble
from turnout_core.kernel.setup.evaluation import Density
from turnout_core.models.inputs import Inputs, prepare

#: The data's precision over the prior's, below which a coefficient says too little of its centre.
_LEAST_TO_UNSHRINK = 0.5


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
    return model


def _climb(density: Density, held: ArrayLike = (), evaluations: int = 60) -> np.ndarray:
    """A position near the density's peak, with the `held` coordinates left at their start."""
    moves = ~np.isin(np.arange(density.size), held)

    def downhill(z: np.ndarray) -> tuple[float, np.ndarray]:
        value, grad = density(z)
        return (-value, -grad * moves) if np.isfinite(value + grad.sum()) else (1e300, 0 * z)

    options = {"maxfun": evaluations, "ftol": 1e-8}
    start = np.zeros(density.size)
    return minimize(downhill, start, jac=True, method="L-BFGS-B", options=options).x


def _excess(inputs: Inputs) -> float:
    """How far the polls exceed official turnout: their over-reporting, were there no selection."""
    plain = inputs.spec.replace(model="PM", priors="flat", interactions=(), overreporting=True)
    assembly = assemble(prepare(inputs.data, plain.resolve(inputs.data)), integrate=True)
    density = Density(assembly.model)
    excess = density.record(_climb(density))[2 + assembly.scalars.places["overreporting"]]
    return float(np.average(excess, weights=[poll.count.sum() for poll in inputs.polls]))


def _centres(model: layout.Model, assembly: Assembly) -> np.ndarray:
    """Undo the prior's shrinkage at the peak for middling τs. Offsets from there do not have to
    move with τ, which makes τ mix about half as fast again."""
    density, scalars, centre = Density(model), assembly.scalars, model.centre.copy()
    record = density.record(_climb(density, scalars.slot[scalars.family == layout.HALF_NORMAL]))
    for effects in (model.free,):
        count = len(effects.spread)
        beta = record[density.first_coefficient + effects.start - model.free.start :][:count]
        sigma = np.repeat(record[2 + effects.scale], np.diff(effects.first)) * effects.spread
        strength = np.maximum(effects.information * sigma**2, _LEAST_TO_UNSHRINK)
        centre[effects.start :][:count] = beta * (1 + 1 / strength)
    return centre
