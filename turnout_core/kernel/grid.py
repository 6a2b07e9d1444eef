"""Moving between values by cell and values by segment."""

import numpy as np

from turnout_core.kernel.arrays import as_table, fill, gather_add, scatter_add, span
from turnout_core.kernel.jit import lean
from turnout_core.kernel.layout import Grid
from turnout_core.kernel.special import add_scaled, normal
from turnout_core.kernel.state import State


@lean
def by_column(grid: Grid, state: State, by_segment: np.ndarray) -> None:
    """Into the first row of `state.columns`."""
    out = span(state.columns, 0, len(grid.segment))
    fill(out, 0.0)
    gather_add(out, by_segment, grid.segment)


@lean
def collect(grid: Grid, state: State, rows: np.int64) -> None:
    """Sum the first rows of `state.columns` by segment, into those of `state.cubics`."""
    width, segments = len(grid.segment), len(state.shift)
    fill(span(state.cubics, 0, rows * segments), 0.0)
    for m in range(rows):
        out = span(state.cubics, m * segments, segments)
        scatter_add(out, span(state.columns, m * width, width), grid.segment)


@lean
def shift_into(grid: Grid, state: State, by_segment: np.ndarray) -> None:
    """η = the free terms + each segment's shift."""
    by_column(grid, state, by_segment)
    width, shift = len(grid.segment), state.columns
    free, eta = as_table(state.free, grid.depth, width), as_table(state.eta, grid.depth, width)
    for k in range(grid.depth):
        for i in range(width):
            eta[k, i] = free[k, i] + shift[0, i]


@lean
def segment_sums(grid: Grid, state: State, by_cell: np.ndarray, out: np.ndarray) -> None:
    width = len(grid.segment)
    columns = span(state.columns, 0, width)
    fill(columns, 0.0)
    for k in range(grid.depth):
        add_scaled(columns, 1.0, span(by_cell, k * width, width))
    fill(out, 0.0)
    scatter_add(out, columns, grid.segment)


@lean
def add_weighted(grid: Grid, state: State, by_cell: np.ndarray, by_segment: np.ndarray) -> None:
    """Add each cell's value times its segment's to `state.by_eta`."""
    by_column(grid, state, by_segment)
    width, factor = len(grid.segment), state.columns
    source, target = as_table(by_cell, grid.depth, width), as_table(state.by_eta, grid.depth, width)
    for k in range(grid.depth):
        for i in range(width):
            target[k, i] += source[k, i] * factor[0, i]


@lean
def voters_into(grid: Grid, eta: np.ndarray, voters: np.ndarray, slope: np.ndarray) -> None:
    """N·Φ(η) and N·φ(η) in each cell."""
    people = grid.people
    for c in range(len(eta)):
        cdf, pdf = normal(eta[c])
        voters[c], slope[c] = people[c] * cdf, people[c] * pdf
