"""A term as the kernel holds it: coefficients in bases, and how much the data say of each."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from turnout_core.data.groups import codes
from turnout_core.kernel.setup.information import Measurements, information
from turnout_core.models.bases import random_walk_basis, zero_sum_basis
from turnout_core.models.terms import Categories, Numeric, Term

#: A column with more categories is *long*: a dense basis for it would cost their square.
MOST_DENSE = 100


@dataclass
class Coded:
    """A term, or the part of one that a margin anchors or leaves free.

    Its table is left · coefficients · rightᵀ over `axes`. One column has a 1 × 1 `left`. A long
    column has no `right`: there is a coefficient for each category, less their mean. The arrays by
    coefficient are those of `layout.Effects`. A numeric term's variable is `turn` · coefficients.
    """

    term: Term
    axes: tuple[str, ...]
    right: np.ndarray | None
    information: np.ndarray
    tilt: np.ndarray
    left: np.ndarray = field(default_factory=lambda: np.ones((1, 1)))
    spread: np.ndarray | float = 1.0
    softness: np.ndarray | float = 0.0
    turn: np.ndarray | None = None
    margin: int = -1

    @property
    def size(self) -> int:
        return len(self.information)

    @property
    def columns(self) -> int:
        return len(self.term.columns[self.axes[-1]])

    @property
    def basis(self) -> np.ndarray:
        """(level, coefficient), for a term that is not long."""
        assert self.right is not None
        return np.kron(self.left, self.right)

    def level(self, cells: pd.DataFrame) -> np.ndarray:
        """Each cell's flat place in the table."""
        row = codes(cells, self.axes[0]) if len(self.axes) == 2 else 0
        return row * self.columns + codes(cells, self.axes[-1])

    def named(self, beta: np.ndarray) -> dict[str, np.ndarray]:
        """Draws of the variable, from (draw, coefficient); and of a long one's spare means."""
        name, half = self.term.name, beta.reshape(len(beta), self.left.shape[1], -1)
        if self.turn is not None:
            return {name: beta @ self.turn.T}
        if self.right is None:
            spare = {spare_name(self.term): half.mean(axis=2)}
            half = half - half.mean(axis=2, keepdims=True)
        else:
            spare, half = {}, half @ self.right.T
        if len(self.axes) == 1:
            return {name: half[:, 0], **spare}
        table = self.left @ half
        return {name: table if self.axes == tuple(self.term.columns) else table.mT, **spare}


def spare_name(term: Term) -> str:
    return f"{term.name} spare"


def is_long(term: Term) -> bool:
    plain = isinstance(term, Categories) and not term.smooth
    return plain and max(map(len, term.columns.values())) > MOST_DENSE


def principal_axes(information: np.ndarray) -> np.ndarray:
    """The turn that makes `information` diagonal. An even prior does not notice it."""
    return np.linalg.eigh(information)[1] if information.any() else np.eye(len(information))


def _shares(sources: Sequence[Measurements], level: np.ndarray, levels: int) -> np.ndarray:
    weights = sum((source.weights(level, levels) for source in sources), np.zeros(levels))
    return weights / (weights.sum() or 1)


def in_basis(
    term: Term,
    cells: pd.DataFrame,
    sources: Sequence[Measurements],
    basis: np.ndarray,
    spread: np.ndarray | None = None,
) -> Coded:
    """A term of one column. Its coefficients have these prior sds, or else are turned."""
    level = term.level(cells)
    precision = information(sources, level, basis)
    turn = principal_axes(precision) if spread is None else np.eye(len(spread))
    return Coded(
        term,
        tuple(term.columns),
        basis @ turn,
        np.maximum(np.diag(turn.T @ precision @ turn), 0),
        _shares(sources, level, term.levels) @ basis @ turn,
        spread=1.0 if spread is None else spread,
        turn=turn if isinstance(term, Numeric) else None,
    )


def _by_category(term: Term, cells: pd.DataFrame, sources: Sequence[Measurements]) -> Coded:
    """A pair or a long column, for which the information is taken as diagonal by category."""

    def axis(column: str) -> np.ndarray:
        basis = zero_sum_basis(len(term.columns[column]))
        return basis @ principal_axes(information(sources, codes(cells, column), basis))

    axes = tuple(sorted(term.columns, key=lambda c: len(term.columns[c])))  # the longer innermost
    coded = Coded(term, axes, None if is_long(term) else axis(axes[-1]), np.empty(0), np.empty(0))
    if len(axes) == 2:
        coded.left = axis(axes[0])
    level, shape = coded.level(cells), (len(coded.left), coded.columns)
    table = sum((source.diagonal(level, term.levels) for source in sources), np.zeros(term.levels))
    precision = (coded.left**2).T @ table.reshape(shape)
    tilt = coded.left.T @ _shares(sources, level, term.levels).reshape(shape)
    if coded.right is None:
        tilt -= tilt.mean(axis=1, keepdims=True)
    else:
        precision, tilt = precision @ coded.right**2, tilt @ coded.right
    coded.information, coded.tilt = precision.ravel(), tilt.ravel()
    return coded


def code(term: Term, cells: pd.DataFrame, sources: Sequence[Measurements]) -> Coded:
    match term:
        case Numeric():
            return in_basis(term, cells, sources, term.values)
        case Categories(smooth=True):
            return in_basis(term, cells, sources, *random_walk_basis(term.levels))
        case Categories() if len(term.columns) == 1 and not is_long(term):
            return in_basis(term, cells, sources, zero_sum_basis(term.levels))
    return _by_category(term, cells, sources)
