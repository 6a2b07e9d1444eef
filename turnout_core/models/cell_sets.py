"""Where a respondent may be: in any cell that agrees with what the poll recorded.

This one rule covers a missing column, a district in place of a region and wider age bands.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from turnout_core.data.dataset import Dataset
from turnout_core.data.groups import codes, dense_index, group_index, match_rows

if TYPE_CHECKING:
    from turnout_core.models.model import Model


@dataclass(frozen=True)
class CellSets:
    """Set s holds `cell[first[s]:first[s + 1]]`, with `share` of its people in each.

    `of_row` is the set of each row of the poll's table. A row is a `stray` if the census has nobody
    like it; its set is then widened, by forgetting its finest columns, until somebody is in it.
    """

    of_row: np.ndarray
    stray: np.ndarray
    first: np.ndarray
    cell: np.ndarray
    share: np.ndarray

    @property
    def of_member(self) -> np.ndarray:
        """The set of each entry of `cell`."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))


def recorded(data: Dataset, table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """A poll's rows in these columns, each of which it has or can look up from a finer one."""
    found = table[[column for column in columns if column in table]].copy()
    for column in columns:
        if column not in table:
            finer = next(c for c in data.columns if c in table and data.is_grouping(column, c))
            rows = match_rows(table, data.population, [finer])
            found[column] = data.population[column].array[rows]
    return found[list(columns)]


def cell_sets(rows: pd.DataFrame, cells: pd.DataFrame, people: np.ndarray) -> CellSets:
    """The sets of `rows`, all of whose columns are category columns of `cells`."""
    columns = sorted(rows.columns, key=lambda column: len(cells[column].cat.categories))
    peopled = np.flatnonzero(people > 0)
    homes, of_row, stray = cells.iloc[peopled], np.full(len(rows), -1), None
    members, sizes = [np.empty(0, np.int64)], [np.zeros(1, np.int64)]
    while stray is None or (of_row < 0).any():
        key, _ = dense_index([match_rows(homes, homes, columns)], len(homes))
        home = match_rows(rows, homes, columns)
        placed = (of_row < 0) & (home >= 0)
        used, number = np.unique(key[home[placed]], return_inverse=True)
        of_row[placed] = number + sum(map(len, sizes)) - 1
        inside = np.flatnonzero(np.isin(key, used))
        members.append(peopled[inside[np.argsort(key[inside], kind="stable")]])
        sizes.append(np.bincount(key)[used])
        stray, columns = ~placed if stray is None else stray, columns[:-1]
    first, cell = np.cumsum(np.concatenate(sizes)), np.concatenate(members)
    totals = np.repeat(np.add.reduceat(people[cell], first[:-1]), np.diff(first))
    return CellSets(of_row, stray, first, cell, people[cell] / totals)


class ModelCells:
    """The population over the columns that a model reads, and `more`.

    A poll that records every column of the model may name a cell where the census has nobody. The
    model still has a prediction for it, so `sets` adds it to `cells`, with no `people`.
    """

    def __init__(self, model: "Model", more: Sequence[str] = ()) -> None:
        self.model, population = model, model.data.population
        index, self.cells = group_index(population, list(dict.fromkeys([*model.columns, *more])))
        self.people = np.bincount(index, population["N"].to_numpy())

    def sets(
        self, table: pd.DataFrame, known: Sequence[str], wanted: Sequence[str] | None = None
    ) -> CellSets:
        """The sets of a poll that records `known`. Cells that agree on those and on `wanted`, by
        default the model's columns, count as one."""
        data, wanted = self.model.data, self.model.columns if wanted is None else wanted
        rows = recorded(data, table, known)
        peopled = np.flatnonzero(self.people > 0)
        keys = [codes(self.cells, c)[peopled] for c in dict.fromkeys([*wanted, *known])]
        index, first = dense_index(keys, len(peopled))
        homes = self.cells.iloc[peopled[first]]
        sets = cell_sets(rows, homes, np.bincount(index, self.people[peopled]))
        sets = replace(sets, cell=peopled[first][sets.cell])
        if sets.stray.any() and all(self._follows(column, known) for column in self.model.columns):
            return self._with_empty_cells(sets, rows)
        return sets

    def _follows(self, column: str, known: Sequence[str]) -> bool:
        return any(self.model.data.is_grouping(column, other) for other in known)

    def _with_empty_cells(self, sets: CellSets, rows: pd.DataFrame) -> CellSets:
        index, empty = group_index(rows[sets.stray], list(rows.columns))
        columns = [column for column in self.cells if self._follows(column, list(rows.columns))]
        empty = recorded(self.model.data, empty, columns).reindex(columns=self.cells.columns)
        added = len(self.cells) + np.arange(len(empty))
        self.cells = pd.concat([self.cells, empty.astype(self.cells.dtypes)], ignore_index=True)
        self.people = np.append(self.people, np.zeros(len(empty)))
        cell = sets.cell[sets.first[sets.of_row]]
        cell[sets.stray] = added[index]
        cell, of_row = np.unique(cell, return_inverse=True)
        return CellSets(of_row, sets.stray, np.arange(len(cell) + 1), cell, np.ones(len(cell)))
