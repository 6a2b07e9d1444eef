"""What the kernel reads. Datasets, models and priors all arrive as these arrays and numbers.

The position is: the unfixed scalars, the turnout level, the coefficients of each `Effects`, the
gaps between cutpoints, and the sampled `Regions`. An index into the scalars or the position is −1
where the model has no such parameter. A `part` is the address of code that is compiled only for
models that need it, or zero.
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
FORWARD, BACKWARD, DISCOUNT = range(3)


class Memory(NamedTuple):
    """The block that holds a `State`, whose first `zeros` numbers start at zero."""

    size: int
    zeros: int
    places: IntTable  # by field: its start, rows and columns


class Spine(NamedTuple):
    """How the sampler's coordinates become the position. Without a `pivot`, by adding `middle`,
    after those at `slot` are multiplied by the symmetric `root`."""

    pivot: int
    middle: FloatTable  # (knot, place in the position)
    log_width: FloatTable
    slot: Index
    root: FloatTable


class Scalars(NamedTuple):
    """Every parameter with a prior of its own: scales, over-reporting, ρ, κ and so on."""

    family: Ints
    settings: FloatTable  # three numbers a prior
    slot: Ints  # place in the position; −1 when fixed, or placed by another piece


class Effects(NamedTuple):
    """Terms of a predictor. A term's table is `offset` + left · coefficients · rightᵀ.

    A long axis has no right basis: it has a coefficient for each category, less their mean.
    Small tables are first added into *blocks* over several dimensions, so that a row looks up a
    few blocks and not every term.
    """

    start: int  # place of the coefficients in the position
    scale: Ints  # by term: its τ among the scalars
    concentration: Ints  # by term: the κ that weakens its information
    first: Ints  # by term, and one more: its first coefficient
    first_widening: Ints  # by term, and one more: the first pair that adds to its prior variance
    widening_scale: Ints  # by such pair: its τ among the scalars
    widening_share: Floats  # and the variance added, in units of that τ²
    shapes: IntTable  # by term: rows and rank of the left basis, then of the right; whether long
    bases: Floats  # by term: left, leftᵀ, rightᵀ, right
    spread: Floats  # by coefficient: prior sd in units of τ
    information: Floats  # by coefficient: rough precision that the data give it
    softness: Floats  # by coefficient: variance added by κ, times κ
    tilt: Floats  # by coefficient: how far it moves the level that the data pin
    offset: Floats  # by entry of the tables, and a last zero for rows that a term skips
    block_size: int
    link_table: Index
    link_block: Index
    row_block: IndexTable  # (block, row)


class Grid(NamedTuple):
    """How the cells are stored. A *segment* is the cells that share every margin's group.

    Cells fill `depth` rows, and each column holds cells of one segment, padded with empty ones.
    A sum by segment is then mostly a sum of rows, which vectorises without being reordered.
    """

    depth: int
    segment: Index  # by column
    people: Floats  # by cell


class Intercept(NamedTuple):
    slot: int  # −1 if `Regions` sets the level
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
    to_coefficients: FloatTable  # (intercept and anchored coefficients, group not of `Regions`)


class Scales(NamedTuple):
    """The half-normal τs that are sampled relative to the size of their anchored coefficients."""

    slot: Ints  # by anchored term: its τ in the position, or −1 if `Scalars` places it
    noise: Floats  # by anchored term: what the counts' own error adds to its mean square
    sigma: Floats  # by anchored term: of its τ's prior


class Regions(NamedTuple):
    """A main effect with many categories, which are the groups of the anchor's first partition."""

    part: int
    scale: int  # its τ among the scalars
    scale_slot: int  # and in the position, or −1 if `Scalars` places it
    scale_sigma: float
    level_slot: int
    concentration: int
    noise: float  # typical variance of a region's level, given its count
    slot: Ints  # by region; −1 if it is integrated out
    weight: Floats  # by region: its share in the mean level
    precision: Floats  # by region: of its count, for each unit of (Σ N·φ)²
    eligible: Floats
    discount: Floats  # by region: 1 − the weight of `models.model.Discount`, or zero


class Margins(NamedTuple):
    group: IndexTable  # (margin, segment); one past the last group where there is no result
    people: Floats  # by group, from the census
    voters: Floats
    eligible: Floats
    concentration: Ints  # by group


class Evidence(NamedTuple):
    """Soft evidence, in blocks of groups. A *class* is the cells that share every group."""

    part: int
    classes: int
    cell_class: Index
    link_class: Index
    link_group: Index
    people: Floats  # by group
    probit: Floats
    precision: Floats
    first: Ints  # by block, and one more: its first group
    factors: Ints  # by block: the rows of its relief
    relief: Floats  # by block: `SoftEvidence.relief`
    rank: Floats  # by block
    degrees_of_freedom: Floats


class Sets(NamedTuple):
    """Sums over members. The first `singles` sums have one member each, of weight one."""

    singles: int
    first: Ints  # by sum, and one more: its first member
    owner: Index  # by member: its sum
    cell: Index
    weight: Floats


class Answers(NamedTuple):
    """A *row* is the respondents of one set of cells who gave one answer.

    A *corner* is the chance that somebody in one cell answers beyond one cutpoint, and a *pile* its
    mean over a set. After the piles come the sets' chances of answering at all. A row's chance is
    a sum of *entries*, each plus or minus one of those.
    """

    corners: Sets
    sign: Floats  # by corner: 1 for above the cutpoint, −1 for below
    between: Index  # the first of each two corners whose difference is one cell's middle answer
    pile_cut: Index
    entry_row: Index
    entry_pile: Index
    entry_sign: Floats
    respondents: Floats  # by row
    overreporting: Ints  # by poll
    first_cut: Ints  # by poll, and one more
    zero_cut: Ints  # by poll: the cutpoint held at zero
    gaps_start: int
    cutpoint_scale: float


class Ridge(NamedTuple):
    """Polls exceed official turnout by about over-reporting + ρ·λ(selection intercept)."""

    slot: int  # of ρ in the position, or −1 when it is fixed or absent
    excess: float
    information: float
    prior_mean: float  # of atanh ρ
    prior_precision: float
    share: Floats  # by scalar: its weight in the polls' mean over-reporting


class Selection(NamedTuple):
    part: int
    intercept: int
    rho: int
    degrees_of_freedom: int
    sets: Sets
    net_contacts: Floats  # by set: respondents counted for selection, less those with answers
    contacts: float  # all who are counted for selection
    ridge: Ridge


class Model(NamedTuple):
    density: int  # address of the compiled density
    size: int  # of the position
    records_position: int  # whether the sampler keeps the position, to be completed afterwards
    memory: Memory
    spine: Spine
    grid: Grid
    scalars: Scalars
    intercept: Intercept
    centre: Floats  # by place in the position: roughly where the polls alone put a coefficient
    free: Effects
    anchored: Effects  # laid out by segment, not by cell
    response: Effects
    poll_bias: Effects  # laid out by pile
    anchor: Anchor
    scales: Scales
    regions: Regions
    margins: Margins
    evidence: Evidence
    answers: Answers
    selection: Selection
