"""Terms of a predictor: their bases, how much the data say of each coefficient, and blocks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from turnout_core.data.groups import codes, dense_index
from turnout_core.kernel import layout
from turnout_core.models.bases import random_walk_basis, zero_sum_basis

_ONE = np.ones((1, 1))


@dataclass
class Term:
    """A term, or the part of one that a margin anchors or leaves free.

    The table is left · coefficients · rightᵀ over `axes`; a main effect has a 1 × 1 `left`.
    The arrays by coefficient are those of `layout.Effects`.
    """

    name: tuple[str, ...]
    axes: tuple[str, ...]
    left: np.ndarray
    right: np.ndarray
    spread: np.ndarray
    information: np.ndarray
    tilt: np.ndarray
    softness: np.ndarray
    margin: int = -1

    def level(self, cells: pd.DataFrame) -> np.ndarray:
        """Each cell's flat place in the table."""
        row = codes(cells, self.axes[0]) if len(self.axes) == 2 else 0
        return row * len(self.right) + codes(cells, self.axes[-1])

    def tables(self, beta: np.ndarray) -> np.ndarray:
        """Draws of the table, with axes in the order of `name`, from (draw, coefficient)."""
        half = beta.reshape(-1, self.right.shape[1]) @ self.right.T
        if len(self.axes) == 1:
            return half
        table = self.left @ half.reshape(len(beta), -1, len(self.right))
        return table if self.axes == self.name else table.swapaxes(1, 2)


def levels(cells: pd.DataFrame, column: str) -> int:
    return len(cells[column].dtype.categories)


def principal_axes(basis: np.ndarray, information: np.ndarray) -> np.ndarray:
    """Turn `basis` until `information`, given by level, is diagonal. The prior does not notice."""
    return basis @ np.linalg.eigh(basis.T @ information @ basis)[1] if information.any() else basis


def main_effect(
    cells: pd.DataFrame,
    column: str,
    weight: np.ndarray,
    *,
    random_walk: bool = False,
    basis: np.ndarray | None = None,
) -> Term:
    """`weight` is the information that each cell's respondents carry."""
    size = levels(cells, column)
    by_level = np.bincount(codes(cells, column), weight, size)
    share = by_level / (by_level.sum() or 1)
    information = np.diag(by_level) - np.outer(by_level, share)
    if random_walk:
        basis, spread = random_walk_basis(size)
    else:
        basis = principal_axes(zero_sum_basis(size) if basis is None else basis, information)
        spread = np.ones(basis.shape[1])
    diagonal = np.maximum((basis * (information @ basis)).sum(axis=0), 0)
    return Term((column,), (column,), _ONE, basis, spread, diagonal, share @ basis, 0 * spread)


def interaction(cells: pd.DataFrame, pair: tuple[str, ...], weight: np.ndarray) -> Term:
    axes = tuple(sorted(pair, key=lambda column: levels(cells, column)))  # the long axis innermost
    left, right = (main_effect(cells, column, weight).right for column in axes)
    ones = np.ones(left.shape[1] * right.shape[1])
    term = Term(pair, axes, left, right, ones, ones, ones, 0 * ones)
    table = np.bincount(term.level(cells), weight, len(left) * len(right)).reshape(len(left), -1)
    term.information = ((left**2).T @ table @ right**2).ravel()
    term.tilt = (left.T @ table @ right).ravel() / (table.sum() or 1)
    return term


def make_term(
    cells: pd.DataFrame, name: tuple[str, ...], weight: np.ndarray, random_walk: Sequence[str]
) -> Term:
    if len(name) == 2:
        return interaction(cells, name, weight)
    return main_effect(cells, name[0], weight, random_walk=name[0] in random_walk)


def _blocks(terms: Sequence[Term], cells: pd.DataFrame) -> list[list[int]]:
    """Merge terms greedily while that lowers lookups by cell plus additions into blocks."""

    def cost(block: list[int]) -> float:
        columns = {column for t in block for column in terms[t].axes}
        size = math.prod(levels(cells, column) for column in columns)
        return len(cells) + 1.5 * len(block) * min(size, len(cells))

    blocks = [[t] for t in range(len(terms))]
    while len(blocks) > 1:
        costs = [cost(block) for block in blocks]
        saving, i, j = max(
            (costs[i] + costs[j] - cost(blocks[i] + blocks[j]), i, j)
            for j in range(len(blocks))
            for i in range(j)
        )
        if saving <= 0:
            break
        blocks[i] += blocks.pop(j)
    return blocks


def lay_out(
    terms: Sequence[Term],
    cells: pd.DataFrame,
    start: int,
    scales: Mapping[tuple[str, ...], int],
    concentrations: Sequence[int],
    loans: Mapping[tuple[str, ...], Mapping[tuple[str, ...], float]],
) -> layout.Effects:
    """`scales` and `concentrations` place each term's τ and each margin's κ among the scalars.
    `loans` are those of `ModelSpec.loans`."""

    def joined(arrays: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate([np.empty(0), *(array.ravel() for array in arrays)])

    offsets = np.cumsum([0] + [len(term.left) * len(term.right) for term in terms])
    level = [term.level(cells) + offset for term, offset in zip(terms, offsets, strict=False)]
    cell_block, link_table, link_block, size = [], [], [], 0
    for block in _blocks(terms, cells):
        index, first = dense_index([level[t] for t in block], len(cells))
        cell_block.append(index + size)
        link_table += [level[t][first] for t in block]
        link_block += [np.arange(len(first)) + size] * len(block)
        size += len(first)
    borrowed = [loans[term.name] for term in terms]
    return layout.Effects(
        start=start,
        scale=np.array([scales[term.name] for term in terms], dtype=np.int64),
        concentration=np.array([concentrations[t.margin] if t.margin >= 0 else -1 for t in terms]),
        first=np.cumsum([0] + [len(term.spread) for term in terms]),
        first_loan=np.cumsum([0, *map(len, borrowed)]),
        lender=np.array([scales[lender] for own in borrowed for lender in own]),
        loan=np.array([share for own in borrowed for share in own.values()]),
        shapes=np.reshape([term.left.shape + term.right.shape for term in terms], (-1, 4)),
        bases=joined([b for t in terms for b in (t.left, t.right.T, t.left.T, t.right)]),
        spread=joined([term.spread for term in terms]),
        information=joined([term.information for term in terms]),
        softness=joined([term.softness for term in terms]),
        tilt=joined([term.tilt for term in terms]),
        table_size=int(offsets[-1]),
        block_size=size,
        link_table=joined(link_table),
        link_block=joined(link_block),
        cell_block=np.reshape(cell_block, (len(cell_block), len(cells))),
    )
