"""From coefficients to a predictor in each row, and back."""

import numpy as np

from turnout_core.kernel.arrays import copy, fill, gather_add, scatter_add, span, total
from turnout_core.kernel.jit import lean
from turnout_core.kernel.layout import Effects
from turnout_core.kernel.special import add_scaled
from turnout_core.kernel.state import State


@lean
def _add_product(a: np.ndarray, b: np.ndarray, out: np.ndarray, p: int, q: int, r: int) -> None:
    """out (p × r) += a (p × q) · b (q × r), all flat."""
    for i in range(p):
        for j in range(q):
            add_scaled(span(out, i * r, r), a[i * q + j], span(b, j * r, r))


@lean
def _add_centred(source: np.ndarray, out: np.ndarray, rows: int, columns: int) -> None:
    """out += each row of `source` less its mean. The map is its own transpose."""
    for i in range(rows):
        row, target = span(source, i * columns, columns), span(out, i * columns, columns)
        mean = total(row) / columns
        for j in range(columns):
            target[j] += row[j] - mean


@lean
def _through_bases(effects: Effects, state: State, beta: np.ndarray, forward: np.bool_) -> None:
    """Add each term's table from `beta`, or else the transpose of that map.

    Callers pass a NumPy value, since numba would compile a literal's every value apart.
    """
    at = entry = 0
    shapes, half = effects.shapes, state.half
    for t in range(len(effects.scale)):
        rows, rank, columns, width = shapes[t, 0], shapes[t, 1], shapes[t, 2], shapes[t, 3]
        long = shapes[t, 4] > 0
        left, right = rows * rank, 0 if long else columns * width
        term = span(beta, effects.start + effects.first[t], rank * width)
        table = span(state.table, entry, rows * columns)
        fill(span(half, 0, rank * columns), 0.0)
        if forward:
            if long:
                _add_centred(term, half, rank, columns)
            else:
                basis = span(effects.bases, at + 2 * left, right)
                _add_product(term, basis, half, rank, width, columns)
            _add_product(span(effects.bases, at, left), half, table, rows, rank, columns)
        else:
            _add_product(span(effects.bases, at + left, left), table, half, rank, rows, columns)
            if long:
                _add_centred(half, term, rank, columns)
            else:
                basis = span(effects.bases, at + 2 * left + right, right)
                _add_product(half, basis, term, rank, columns, width)
        at += 2 * (left + right)
        entry += rows * columns


@lean
def add_predictor(effects: Effects, state: State, eta: np.ndarray) -> None:
    table, blocks = state.table, span(state.blocks, 0, effects.block_size)
    copy(table, effects.offset)
    fill(blocks, 0.0)
    _through_bases(effects, state, state.beta, np.bool_(True))
    for i in range(len(effects.link_table)):
        blocks[effects.link_block[i]] += table[effects.link_table[i]]
    for b in range(len(effects.row_block)):
        gather_add(eta, blocks, span(effects.row_block, b * len(eta), len(eta)))


@lean
def add_predictor_gradient(effects: Effects, state: State, by_eta: np.ndarray) -> None:
    """Add to `state.by_beta`."""
    table = span(state.table, 0, len(effects.offset))
    blocks = span(state.blocks, 0, effects.block_size)
    fill(table, 0.0)
    fill(blocks, 0.0)
    for b in range(len(effects.row_block)):
        scatter_add(blocks, by_eta, span(effects.row_block, b * len(by_eta), len(by_eta)))
    for i in range(len(effects.link_table)):
        table[effects.link_table[i]] += blocks[effects.link_block[i]]
    _through_bases(effects, state, state.by_beta, np.bool_(False))
