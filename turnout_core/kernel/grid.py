"""Moving between values by cell and values by segment."""

import numpy as np

from turnout_core.kernel.jit import piece
from turnout_core.kernel.layout import Grid
from turnout_core.kernel.special import normal


@piece
def rows(grid: Grid, by_cell: np.ndarray) -> np.ndarray:
    return by_cell.reshape((grid.depth, len(grid.segment)))


@piece
def by_column(grid: Grid, by_segment: np.ndarray) -> np.ndarray:
    out = np.empty(len(grid.segment))
    for i in range(len(out)):
        out[i] = by_segment[grid.segment[i]]
    return out


@piece
def collect(grid: Grid, columns: np.ndarray) -> np.ndarray:
    """Sum each row of `columns` by segment."""
    out = np.zeros((len(columns), grid.segments))
    for i in range(len(grid.segment)):
        for m in range(len(columns)):
            out[m, grid.segment[i]] += columns[m, i]
    return out


@piece
def shift_into(grid: Grid, by_cell: np.ndarray, by_segment: np.ndarray, out: np.ndarray) -> None:
    shift, source, target = by_column(grid, by_segment), rows(grid, by_cell), rows(grid, out)
    for k in range(grid.depth):
        for i in range(len(shift)):
            target[k, i] = source[k, i] + shift[i]


@piece
def segment_sums(grid: Grid, by_cell: np.ndarray) -> np.ndarray:
    columns, source = np.zeros((1, len(grid.segment))), rows(grid, by_cell)
    for k in range(grid.depth):
        for i in range(len(grid.segment)):
            columns[0, i] += source[k, i]
    return collect(grid, columns)[0]


@piece
def add_weighted(grid: Grid, by_cell: np.ndarray, by_segment: np.ndarray, out: np.ndarray) -> None:
    factor, source, target = by_column(grid, by_segment), rows(grid, by_cell), rows(grid, out)
    for k in range(grid.depth):
        for i in range(len(factor)):
            target[k, i] += source[k, i] * factor[i]


@piece
def voters_into(grid: Grid, eta: np.ndarray, voters: np.ndarray, slope: np.ndarray) -> None:
    """N·Φ(η) and N·φ(η) in each cell."""
    for c in range(len(eta)):
        cdf, pdf = normal(eta[c])
        voters[c], slope[c] = grid.people[c] * cdf, grid.people[c] * pdf
