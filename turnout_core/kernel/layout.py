"""What the kernel reads. Datasets, models and priors all arrive as these arrays and numbers.

The sampler's position is: the unfixed scalars, the turnout intercept, the three sets of effects,
and the gaps between cutpoints. An index into the scalars is −1 where the model has no such
parameter.
"""

from typing import Annotated, NamedTuple

import numpy as np

Floats = Annotated[np.ndarray, np.float64, 1]
FloatTable = Annotated[np.ndarray, np.float64, 2]
Ints = Annotated[np.ndarray, np.int64, 1]
IntTable = Annotated[np.ndarray, np.int64, 2]
# Unsigned, so that numba leaves out its check for negative indices in the hot loops.
Index = Annotated[np.ndarray, np.uint32, 1]
IndexTable = Annotated[np.ndarray, np.uint32, 2]

FIXED, NORMAL, STUDENT_T, ASYMMETRIC_LAPLACE, CORRELATION, HALF_NORMAL, GAMMA = range(7)


class Scalars(NamedTuple):
    """Every parameter with a prior of its own: scales, over-reporting, ρ, κ and so on."""

    family: Ints
    settings: FloatTable  # three numbers a prior
    slot: Ints  # place in the position; −1 when fixed, or placed by `Ridge` or `Scales`


class Effects(NamedTuple):
    """Terms of a predictor. A term's table is left · coefficients · rightᵀ, in zero-sum bases.

    Small tables are first added into *blocks* over several dimensions, so that a cell looks up a
    few blocks and not every term.
    """

    start: int  # place of the coefficients in the position
    scale: Ints  # by term: its τ among the scalars
    concentration: Ints  # by term: the κ that weakens its information
    first: Ints  # by term, and one more: its first coefficient
    first_loan: Ints  # by term, and one more: its first loan of prior variance from another term
    lender: Ints  # by loan: that term's τ among the scalars
    loan: Floats  # by loan: the variance, in units of that τ²
    shapes: IntTable  # by term: rows and rank of the left basis, then of the right
    bases: Floats  # by term: left, rightᵀ, leftᵀ, right
    spread: Floats  # by coefficient: prior sd in units of τ
    information: Floats  # by coefficient: rough precision that the data give it
    softness: Floats  # by coefficient: variance added by κ, times κ
    tilt: Floats  # by coefficient: how far it moves the level that the data pin
    table_size: int
    block_size: int
    link_table: Index
    link_block: Index
    cell_block: IndexTable  # (block, cell)


class Grid(NamedTuple):
    """How the cells are stored. A *segment* is the cells that share every margin's group.

    Cells fill `depth` rows, and each column holds cells of one segment, padded with empty ones.
    A sum by segment is then mostly a sum of rows, which vectorises without being reordered.
    """

    depth: int
    segments: int
    segment: Index  # by column
    people: Floats  # by cell


class Intercept(NamedTuple):
    slot: int
    mu: float
    sigma: float
    variance: float  # roughly what the data leave of the level
    softness: float
    concentration: int


class Anchor(NamedTuple):
    """Partitions of the segments, with the turnout that official counts give each group."""

    group: IndexTable  # (partition, segment); the first partition is the largest
    first: Ints  # by partition, and one more: its first group
    segment_people: Floats
    people: Floats
    voters: Floats
    probit: Floats
    typical_slope: float  # the sum of N·φ(η) at which the anchored terms have their `information`
    to_coefficients: FloatTable  # (intercept and anchored coefficients, group)


class Scales(NamedTuple):
    """The half-normal τs that are sampled relative to the size of their anchored coefficients."""

    slot: Ints  # by anchored term: its τ in the position, or −1 if `Scalars` places it
    noise: Floats  # by anchored term: what the counts' own error adds to its mean square
    sigma: float


class Margins(NamedTuple):
    group: IntTable  # (margin, segment), −1 where there is no result
    people: Floats  # by group, from the census
    voters: Floats
    eligible: Floats
    concentration: Ints  # by group


class Answers(NamedTuple):
    """Respondents counted by cell, poll and answer; middle answers of a scale come last."""

    cell: Index
    poll: Index
    respondents: Floats
    below: Ints  # the cutpoint below the answer, or −1
    above: Ints
    middle: int  # the first row with both
    overreporting: Ints  # by poll
    first_cut: Ints  # by poll, and one more
    zero_cut: Ints  # by poll: the cutpoint held at zero, or −1 for their mean
    gaps_start: int
    cutpoint_scale: float


class Selection(NamedTuple):
    intercept: int
    rho: int
    degrees_of_freedom: int
    cell: Index
    surplus: Floats  # in each `cell`: respondents counted for selection, less those who answer
    total: float  # counted for selection


class Ridge(NamedTuple):
    """Polls exceed official turnout by about over-reporting + ρ·λ(selection intercept)."""

    slot: int  # of ρ in the position, or −1 when it is fixed or absent
    excess: float
    information: float
    prior_mean: float  # of atanh ρ
    prior_precision: float
    share: Floats  # by scalar: its weight in the polls' mean over-reporting


class Model(NamedTuple):
    density: int  # address of the compiled density
    size: int  # of the position
    grid: Grid
    scalars: Scalars
    intercept: Intercept
    free: Effects
    free_centre: Floats  # by free coefficient: roughly where the polls alone would put it
    anchored: Effects  # laid out by segment, not by cell
    response: Effects
    anchor: Anchor
    scales: Scales
    margins: Margins
    answers: Answers
    selection: Selection
    ridge: Ridge
