"""The terms of party choice, and their priors.

A term is a table of effects, level × option. Its coefficients are Normal(0, τ), and each τ is
log-normal, so that a poll with little to say cannot make a difference between groups vanish.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from turnout_core.data.dataset import Dataset
from turnout_core.data.groups import codes
from turnout_core.models.bases import random_walk_basis, zero_sum_basis

#: A column with more categories is a kind of place: its effects are independent of each other.
MOST_LEVELS = 24
#: A pair of columns with more combinations is local: see `ChoiceModel.local`.
MOST_PAIR_LEVELS = 60
#: The size of a local term, as a share of the τ of its column's main effect.
LOCAL_SHARE = 0.5
#: Along an ordered column, 1 is a random walk and 2 a walk of the slope.
SMOOTHNESS = 1.5


class Scale(NamedTuple):
    """The prior of a τ: its median, and the sd of its logarithm."""

    median: float
    spread: float


MEAN = Scale(1.5, 0.3)
MAIN = Scale(0.3, 0.7)
#: Of a column that no poll records. Results cannot size its effects, so they are kept roomy.
UNPOLLED = Scale(0.45, 0.35)
PAIR = Scale(0.08, 0.5)
REGION = Scale(0.3, 0.7)
#: A single region has nothing to depart from: its effects are the overall ones.
ONE_REGION = Scale(0.01, 0.01)
CONTEXT = Scale(0.15, 0.5)
POLL = Scale(0.2, 0.6)
POLL_BY_GROUP = Scale(0.06, 0.6)


@dataclass(frozen=True)
class Term:
    """The effects are `basis` @ coefficients, with a row of `basis` for each of `levels`."""

    label: str
    levels: tuple[str, ...]
    basis: np.ndarray
    scale: Scale
    columns: tuple[str, ...] = ()

    def level_of(self, rows: pd.DataFrame) -> np.ndarray:
        level = np.zeros(len(rows), dtype=np.int64)
        for column in self.columns:
            level = level * len(rows[column].cat.categories) + codes(rows, column)
        return level


def independent(label: str, levels: Sequence[str], scale: Scale) -> Term:
    return Term(label, tuple(levels), np.eye(len(levels)), scale)


def categorical(
    data: Dataset, columns: Sequence[str], voters: np.ndarray, scale: Scale, whose: str = ""
) -> Term:
    """Effects of one column or a pair, which average zero over the voters along each."""
    basis = np.ones((1, 1))
    for column in columns:
        basis = np.kron(basis, _basis(data, column, voters))
    levels = tuple(map(" / ".join, itertools.product(*map(data.categories, columns))))
    label = whose + " × ".join(map(data.label, columns))
    return Term(label, levels, basis, scale, tuple(columns))


def _basis(data: Dataset, column: str, voters: np.ndarray) -> np.ndarray:
    """The effects of an ordered column change gradually."""
    size = len(data.categories(column))
    if size > MOST_LEVELS and column not in data.ordered:
        return np.eye(size)
    if column in data.ordered and size > 2:
        basis, spread = random_walk_basis(size)
        spread = spread**SMOOTHNESS
        basis = (basis * spread / np.sqrt(np.mean(spread**2)))[:, :MOST_LEVELS]
    else:
        basis = zero_sum_basis(size)
    weights = np.bincount(codes(data.population, column), voters, size)
    return basis - weights @ basis / weights.sum()


def combinations(data: Dataset, columns: Sequence[str]) -> int:
    return math.prod(len(data.categories(column)) for column in columns)


def make_up(
    data: Dataset,
    columns: Sequence[str],
    region: np.ndarray,
    voters: np.ndarray,
    predictors: Sequence[str],
) -> pd.DataFrame:
    """Each region's share of voters in each category, and its area `predictors`, standardised.

    They let a region's make-up go with its result for reasons other than its people's own choice.
    """
    regions, found = int(region.max()) + 1, {}
    for column in columns:
        names = data.categories(column)
        if len(names) > MOST_LEVELS:
            continue
        counts = np.zeros((regions, len(names)))
        np.add.at(counts, (region, codes(data.population, column)), voters)
        shares = counts / counts.sum(axis=1, keepdims=True)
        for name, share in zip(names, shares.T, strict=True):
            if share.std() > 1e-6:
                standard = (share - share.mean()) / share.std()
                found[f"{data.label(column)}: {name}"] = standard / math.sqrt(len(names))
    for name in predictors if data.areas else ():
        assert data.areas is not None
        values = data.areas.table[name].to_numpy()[codes(data.population, data.areas.by)]
        mean = np.bincount(region, voters * values) / np.bincount(region, voters)
        if mean.std() > 1e-6 * values.std():
            found[f"Area: {name}"] = (mean - mean.mean()) / mean.std()
    return pd.DataFrame(found, index=range(regions))
