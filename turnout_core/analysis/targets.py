"""The tables of true turnout that a fit can be checked against, and which it was given."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from turnout_core.data.dataset import Dataset, Margin
from turnout_core.data.groups import match_rows

#: A table of the truth with more groups than this is too fine to keep draws for.
MAX_GROUPS = 20_000


@dataclass(frozen=True, eq=False)
class Target:
    """`groups` has `group` (a label), `population` and `truth`; `index` is each cell's, or −1."""

    label: str
    by: tuple[str, ...]
    index: np.ndarray
    groups: pd.DataFrame


def targets(data: Dataset) -> list[Target]:
    """The official margins and, where the truth is known, every one-way and two-way margin."""
    known = true_targets(data) if data.has_truth else []
    have = {frozenset(target.by) for target in known}
    return known + [table for table in official_targets(data) if frozenset(table.by) not in have]


def official_targets(data: Dataset) -> list[Target]:
    """One for each of `data.margins`, in its order."""
    labels = [_title(data, margin.by) for margin in data.margins]
    return [
        _official(data, margin, label if labels.count(label) == 1 else f"{label} ({margin.name})")
        for margin, label in zip(data.margins, labels, strict=True)
    ]


def true_targets(data: Dataset) -> list[Target]:
    """The one-way and two-way margins over the dimensions of a dataset that has its truth."""
    found = []
    for by in [*combinations(data.dimensions, 1), *combinations(data.dimensions, 2)]:
        index, groups = data.groups(by)
        if len(groups) <= MAX_GROUPS:
            voters = np.bincount(index, data.population["voters"])
            rows = _rows(groups, by, groups["population"], voters)
            found.append(Target(_title(data, by), by, index, rows))
    return found


def given(data: Dataset, target: Target, fitted: Sequence[str]) -> np.ndarray:
    """Which groups of `target` are a row of a fitted margin, or a sum of its rows."""
    known = np.zeros(len(target.groups), dtype=bool)
    for margin in data.margins:
        if margin.name in fitted:
            row = match_rows(data.population, margin.table, margin.by)
            spread = pd.Series(target.index).groupby(row).transform("nunique").to_numpy()
            unknown = target.index[(row < 0) | (spread > 1)]
            known |= ~np.isin(np.arange(len(known)), unknown)
    return known


def group_labels(groups: pd.DataFrame, by: Sequence[str]) -> list[str]:
    return [" · ".join(row) or "Everyone" for row in groups[list(by)].to_numpy()]


def _official(data: Dataset, margin: Margin, label: str) -> Target:
    table = margin.table
    rows = _rows(table, margin.by, table["eligible"], table["voters"])
    return Target(label, margin.by, match_rows(data.population, table, margin.by), rows)


def _rows(
    groups: pd.DataFrame, by: Sequence[str], people: pd.Series, voters: pd.Series | np.ndarray
) -> pd.DataFrame:
    labels = group_labels(groups, by)
    return pd.DataFrame({"group": labels, "population": people, "truth": voters / people})


def _title(data: Dataset, by: Sequence[str]) -> str:
    return " × ".join(map(data.label, by)) or "Total"
