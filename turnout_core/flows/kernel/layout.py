"""What the flows kernel reads.

Rows are earlier options and columns later ones. Units run along the last axis of every array, so
that each inner loop vectorises. The parameters are those of `model.FlowModel`, end to end.
"""

from typing import Annotated, NamedTuple

import numpy as np

Floats = Annotated[np.ndarray, np.float64, 1]
FloatTable = Annotated[np.ndarray, np.float64, 2]


class Units(NamedTuple):
    """The two results, each scaled to the people whom they share.

    Units come in blocks that fit the processor's cache: a table is (block × option, unit) and a
    vector (block × unit). The last block is filled up with units of no weight.
    """

    before: FloatTable
    after: FloatTable
    stood: FloatTable  # 1 where a later option could be chosen, else 0
    strength: FloatTable  # what the context effect multiplies
    people: Floats
    floor: Floats  # variance added to every count
    freedom: Floats  # later options that stood, less one
    weight: Floats  # the power to which a unit's likelihood is raised


class Totals(NamedTuple):
    """The sums over units, to which `level` is anchored."""

    before: Floats
    after: Floats
    offered: FloatTable  # the share of a row's people who could choose a column


class Poll(NamedTuple):
    counts: FloatTable  # no rows without a poll
    kin: FloatTable  # how far row and column are one party, from 0 to 1


class Layout(NamedTuple):
    """The sampler moves x, and the parameters are `centre` + x · `axes`, with `level` anchored."""

    units: Units
    totals: Totals
    poll: Poll
    prior_mean: Floats  # every parameter's prior is normal
    prior_sd: Floats
    centre: Floats
    axes: FloatTable
    density: int  # the compiled density's address
