"""Laying out a long anchored main effect, and choosing the regions to integrate out."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from turnout_core.kernel import entry, layout
from turnout_core.kernel.setup.anchoring import Anchoring, typical_concentration
from turnout_core.kernel.setup.information import Measurements
from turnout_core.kernel.setup.scalars import ScalarTable
from turnout_core.models.inputs import Inputs
from turnout_core.models.regional_terms import LEAST_COUNT

#: A region is integrated out only if its count pins it, and polls and soft evidence say no more
#: of it than this share of what the count says.
MOST_OTHER_INFORMATION = 0.05
_TYPICAL_SPREAD = 0.1
#: With fewer counted regions than this, their spread says too little of τ to sample it against.
_LEAST_TO_FOLLOW = 30
_NONE = np.empty(0)


def _counts(inputs: Inputs, split: Anchoring) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By region: people counted, their turnout, and the precision that gives a probit shift."""
    partition = split.partitions[0]
    counts, rate = inputs.margins[partition.margin], ndtr(partition.probit)
    counted = np.append(counts.eligible / counts.people, 0)[counts.group] * inputs.people
    eligible = np.bincount(partition.group, counted)
    return (
        eligible,
        rate,
        eligible * np.exp(-(partition.probit**2)) / (2 * np.pi * rate * (1 - rate)),
    )


def integrable(inputs: Inputs, split: Anchoring, sources: Sequence[Measurements]) -> np.ndarray:
    """Whether each region's level is normal, given the rest, with a mean and sd that are known."""
    if split.regional is None:
        return np.empty(0, dtype=bool)
    partition, (eligible, rate, precision) = split.partitions[0], _counts(inputs, split)
    tables = [margin.by for margin in inputs.margins if set(partition.dimensions) <= set(margin.by)]
    if tables != [partition.dimensions] or typical_concentration(inputs) < np.inf:
        return np.zeros(len(rate), dtype=bool)
    other = sum(source.diagonal(partition.group, len(rate)) for source in sources)
    large = np.round(eligible * np.minimum(rate, 1 - rate)) >= LEAST_COUNT
    unobserved = (eligible == 0) & (not sources and len(inputs.margins) == 1)
    return unobserved | (large & (other <= MOST_OTHER_INFORMATION * precision))


def lay_out(
    inputs: Inputs, split: Anchoring, scalars: ScalarTable, slot: np.ndarray
) -> layout.Regions:
    """`slot` is each region's place in the position, or −1."""
    if split.regional is None:
        assert inputs.model.discount is None
        return layout.Regions(0, -1, -1, 1.0, -1, -1, 0.0, *[_NONE] * 5)
    partition, (eligible, rate, precision) = split.partitions[0], _counts(inputs, split)
    kappa, scale = typical_concentration(inputs), split.regional.scale.name
    precision /= 1 + eligible / kappa
    weight = precision / (1 + precision * _TYPICAL_SPREAD**2)
    weight /= weight.sum()
    discount = inputs.model.discount
    sigma = scalars.half_normal(scale)
    follows = sigma and kappa == np.inf and weight @ weight < 1 / _LEAST_TO_FOLLOW
    return layout.Regions(
        part=entry.function("regions").address,
        scale=scalars.place(scale),
        scale_slot=scalars.hand_over(scale) if follows else -1,
        scale_sigma=sigma or 1.0,
        level_slot=scalars.sampled,
        concentration=scalars.place("concentration", partition.margin),
        noise=float((weight[weight > 0] / precision[weight > 0]).sum()),
        slot=slot,
        weight=weight,
        precision=eligible / (rate * (1 - rate) * partition.people**2),
        eligible=eligible,
        discount=(1 - discount.weight) * discount.counted if discount else np.zeros(len(slot)),
    )
