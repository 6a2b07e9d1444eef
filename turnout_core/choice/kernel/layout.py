"""What the kernel reads. Cells are sorted by region, and tables of them are (option, cell).

The sampler's position is: the coefficients, the effects of the regions without results, and the
logarithms of the scales. A draw's effects are (row, option), with a last row of zeros.
"""

from typing import Annotated, NamedTuple

import numpy as np

Floats = Annotated[np.ndarray, np.float64, 1]
FloatTable = Annotated[np.ndarray, np.float64, 2]
Ints = Annotated[np.ndarray, np.int64, 1]
IntTable = Annotated[np.ndarray, np.int64, 2]
Index = Annotated[np.ndarray, np.uint32, 1]


class Regions(NamedTuple):
    first: Ints  # region g has the cells first[g]:first[g + 1]
    weight: Floats  # each cell's share of its region's voters
    profile: Index  # each cell's row of `Layout.profiles`
    shares: FloatTable  # official, (region, option)
    noise: FloatTable  # the variance that counting adds to the logarithm of a share
    uncounted: Ints  # a region's number among those without results, or −1
    predictors: FloatTable  # (region, one of the first rows of the effects)
    evidence: float  # the power to which the counted regions' density is raised
    averaging: FloatTable  # (option, region): weights for a mean over those that counted it


class Polls(NamedTuple):
    """The sets of all polls, end to end."""

    first: Ints  # poll p has the sets first[p]:first[p + 1]
    answer: IntTable  # (poll, option)
    member_set: Index
    member_cell: Index
    member_share: Floats
    profile: Index  # each set's biases, as a row of `Layout.profiles`
    respondents: Floats
    entry: Index  # option × sets + set, wherever somebody named it
    times: Floats  # how often


class Coordinates(NamedTuple):
    """From the position to the effects; see `choice.coordinates`."""

    information: Floats  # the data's precision for each coefficient
    pull: Floats  # that times their estimate of it
    coupling: FloatTable  # for each of the last coefficients, what earlier ones add to its pull
    scale: Index  # which τ each coefficient has
    blocks: IntTable  # a row a block: first coefficient, coefficients, first effect, effects
    matrices: Floats  # each block's (coefficient, effect), end to end
    log_median: Floats
    spread: Floats


class Layout(NamedTuple):
    size: int
    rows: int
    profiles: IntTable  # (profile, term): the rows of the effects that add up to it
    regions: Regions
    polls: Polls
    coordinates: Coordinates
    density: int  # the compiled density's address
