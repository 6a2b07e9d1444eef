"""Putting a model's inputs together as the kernel's `layout.Model`."""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, polygamma

from turnout_core.data.groups import dense_index
from turnout_core.kernel import entry, layout
from turnout_core.kernel.setup import anchoring, effects, information, observations, regions, spine
from turnout_core.kernel.setup.memory import with_memory
from turnout_core.kernel.setup.polls import PollLayout
from turnout_core.kernel.setup.scalars import ScalarTable
from turnout_core.kernel.setup.terms import Coded, code
from turnout_core.models.inputs import Inputs
from turnout_core.models.priors import Correlation
from turnout_core.models.terms import Term

#: How far, in probits, the ridge may bend away from its straight-line form.
_RIDGE_MISFIT = 0.04


@dataclass(frozen=True)
class Assembly:
    """The layout, and what names its records. `coded` are in the order of their coefficients.

    `integrated` marks the regions that have no place in the position.
    """

    model: layout.Model
    scalars: ScalarTable
    coded: list[Coded]
    regional: Term | None
    integrated: np.ndarray


def assemble(inputs: Inputs, *, integrate: bool) -> Assembly:
    scalars, sources = ScalarTable(inputs.model), information.of_turnout(inputs)
    split = anchoring.split_terms(inputs, sources)
    keys = [*(p.group for p in split.partitions), *(m.group for m in inputs.margins)]
    segment, _ = dense_index(keys, len(inputs.people))
    grid, place, held = observations.grid(inputs, segment)
    polls = PollLayout(inputs, place)

    coded, laid_out, start = [], {}, scalars.sampled + 1
    for name, terms in _predictors(inputs, split, polls, held, segment).items():
        coded += (own := [term for term, _ in terms])
        laid_out[name] = effects.lay_out(own, [level for _, level in terms], start, scalars)
        start += sum(term.size for term in own)
    gaps = effects.joined([np.diff(information.raw_cutpoints(poll)) for poll in inputs.polls])
    integrated = regions.integrable(inputs, split, sources) & integrate
    region_slot = np.where(integrated, -1, start + len(gaps) + np.cumsum(~integrated) - 1)
    size = start + len(gaps) + int((~integrated).sum())

    intercept, level_start = _intercept(inputs, split, scalars, sources)
    placed = {  # these may take a scalar over, so they come before the scalars
        "scales": anchoring.scales(inputs, split, scalars),
        "regions": regions.lay_out(inputs, split, scalars, region_slot),
        "selection": _selection(inputs, scalars, polls),
    }
    origin = np.zeros(size)
    origin[: scalars.sampled + 1] = [*scalars.start(), level_start]
    origin[start : start + len(gaps)] = np.log(gaps)
    parts = {
        "density": entry.load().density.address,
        "size": size,
        "records_position": int(integrated.any()),
        "spine": spine.straight(origin),
        "grid": grid,
        "scalars": scalars.lay_out(),
        "intercept": intercept,
        "centre": np.zeros(size),
        "anchor": anchoring.anchor(inputs, split, segment),
        "margins": observations.margins(inputs, segment, scalars),
        "evidence": observations.evidence(inputs, held),
        "answers": polls.answers(scalars, start),
    }
    model = with_memory(layout.Model(memory=None, **parts, **placed, **laid_out))  # type: ignore[arg-type]
    return Assembly(model, scalars, coded, split.regional, integrated)


def _predictors(
    inputs: Inputs,
    split: anchoring.Anchoring,
    polls: PollLayout,
    held: np.ndarray,
    segment: np.ndarray,
) -> dict[str, list[tuple[Coded, np.ndarray]]]:
    """Each set of effects: its terms, with their level in each of its rows."""
    cells, response = inputs.cells, inputs.model.response
    contacts, examples = information.of_response(inputs), dense_index([segment], len(segment))[1]
    responding = [code(term, cells, contacts) for term in (response.terms if response else ())]
    bias = [
        (code(term, cells, [information.of_poll(counts)]), polls.pile_poll == p)
        for p, counts in enumerate(inputs.polls)
        for term in counts.poll.bias.terms
    ]
    return {
        "free": [(coded, coded.level(cells)[held]) for coded in split.free],
        "anchored": [(coded, coded.level(cells)[examples]) for coded in split.anchored],
        "response": [(coded, coded.level(cells)[held]) for coded in responding],
        "poll_bias": [(c, np.where(own, c.level(cells)[polls.pile_cell], -1)) for c, own in bias],
    }


def _intercept(
    inputs: Inputs,
    split: anchoring.Anchoring,
    scalars: ScalarTable,
    sources: list[information.Measurements],
) -> tuple[layout.Intercept, float]:
    """With its coordinate's start."""
    prior, slot = inputs.spec.priors.intercept, -1 if split.regional else scalars.sampled
    if split.partitions:
        margin = split.partitions[0].margin
        unit = anchoring.unit_precision(inputs.margins[margin])
        variance, kappa = (
            1 / (unit @ inputs.margins[margin].eligible),
            scalars.place("concentration", margin),
        )
        return layout.Intercept(slot, prior.mu, prior.sigma, variance, 1 / unit.sum(), kappa), 0.0
    variance = 1 / (1 + sum(source.precision.sum() for source in sources))
    level = information.raw_level(inputs.polls[0]) if inputs.polls else 0.0
    return layout.Intercept(slot, prior.mu, prior.sigma, variance, 0.0, -1), level / np.sqrt(
        variance
    )


def _selection(inputs: Inputs, scalars: ScalarTable, polls: PollLayout) -> layout.Selection:
    part = entry.function("selection").address if inputs.model.response else 0
    intercept, rho, nu = map(scalars.place, ("selection_intercept", "rho", "degrees_of_freedom"))
    return layout.Selection(part, intercept, rho, nu, *polls.contacts(), _ridge(inputs, scalars))


def _ridge(inputs: Inputs, scalars: ScalarTable) -> layout.Ridge:
    """Its `excess` is left for `tuning` to find."""
    prior, share = inputs.spec.priors.rho, np.zeros(len(scalars.slot))
    if "rho" not in scalars.places or not isinstance(prior, Correlation):
        return layout.Ridge(-1, 0.0, 0.0, 0.0, 1.0, share)
    sizes = np.array([poll.count.sum() for poll in inputs.polls])
    if "overreporting" in scalars.places:
        share[scalars.places["overreporting"]] = sizes / sizes.sum()
    precision = sum(information.of_poll(poll).precision.sum() for poll in inputs.polls)
    return layout.Ridge(
        slot=scalars.hand_over("rho"),
        excess=0.0,
        information=1 / (1 / precision + _RIDGE_MISFIT**2),
        prior_mean=(digamma(prior.alpha) - digamma(prior.beta)) / 2,
        prior_precision=4 / (polygamma(1, prior.alpha) + polygamma(1, prior.beta)),
        share=share,
    )
