"""The kinds of term that a predictor adds up. Each has a scale τ with a prior of its own."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from turnout_core.data.groups import codes
from turnout_core.models.bases import random_walk_basis

Draws = Mapping[str, np.ndarray]


def term_name(kind: str, term: tuple[str, ...]) -> str:
    """Such as `effect[age:region]`. NetCDF forbids slashes, and PyMC double colons."""
    escapes = str.maketrans({"%": "%25", "/": "%2F", ":": "%3A"})
    return f"{kind}[{':'.join(column.translate(escapes) for column in term)}]"


@dataclass(frozen=True)
class Scale:
    """A term's τ: the variable `name`, drawn from the field `prior` of `Priors`."""

    name: str
    label: str
    prior: str


@dataclass(frozen=True, eq=False)
class Term:
    """Adds to each cell a number that depends on its categories in `columns`.

    `name` is the variable that a fit stores, with the labelled `axes`.
    """

    name: str
    label: str
    scale: Scale
    columns: dict[str, tuple[str, ...]]

    @property
    def axes(self) -> dict[str, tuple[str, ...]]:
        return self.columns

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def levels(self) -> int:
        return math.prod(map(len, self.columns.values()))

    def level(self, rows: pd.DataFrame) -> np.ndarray:
        """Each row's place among the combinations of categories."""
        level = np.zeros(len(rows), dtype=np.int64)
        for column, categories in self.columns.items():
            level = level * len(categories) + codes(rows, column)
        return level

    def by_level(self, draws: np.ndarray) -> np.ndarray:
        """What it adds, as (draw, level), from the variable's (draw, ...)."""
        return draws.reshape(len(draws), -1)

    def prior_draws(self, scales: Draws, rng: np.random.Generator) -> np.ndarray:
        """The variable, (draw, ...), given draws of every τ by name."""
        tau = scales[self.scale.name]
        return (rng.standard_normal((len(tau), *self.shape)).T * tau).T


@dataclass(frozen=True, eq=False)
class Categories(Term):
    """An effect for each category of one column, or of two, that sums to zero along each.

    A `smooth` one follows a random walk. `widened_by` holds the τs of pairs that add to its prior
    variance, each with its share of τ². That gives the authors' constraint: a table of A × B that
    sums to zero along B alone is one that sums to zero along both, plus an independent main effect
    of B with variance τ²/A, which no data can tell from B's own.
    """

    smooth: bool = False
    widened_by: dict[str, float] = field(default_factory=dict)

    def prior_draws(self, scales: Draws, rng: np.random.Generator) -> np.ndarray:
        effects = super().prior_draws(scales, rng)
        if self.smooth:
            basis, spread = random_walk_basis(self.levels)
            effects = (effects[:, 1:] * spread) @ basis.T
        for scale, share in self.widened_by.items():
            effects += np.sqrt(share) * scales[scale][:, None] * rng.standard_normal(effects.shape)
        for axis in range(1, effects.ndim):
            effects -= effects.mean(axis=axis, keepdims=True)
        return effects


@dataclass(frozen=True, eq=False)
class Numeric(Term):
    """`offset` + `values` · coefficients, where each category of one column has a row of both.

    The coefficients, one for each of `predictors`, are Normal(0, τ).
    """

    predictors: tuple[str, ...]
    values: np.ndarray
    offset: np.ndarray | float = 0.0

    @property
    def axes(self) -> dict[str, tuple[str, ...]]:
        return {f"{self.name} of": self.predictors}

    def by_level(self, draws: np.ndarray) -> np.ndarray:
        return draws @ self.values.T + self.offset
