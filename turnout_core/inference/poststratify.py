"""From coefficient draws to turnout in cells and groups, never holding draws × cells."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from turnout_core.data.dataset import Dataset
from turnout_core.data.groups import codes
from turnout_core.errors import SpecError
from turnout_core.kernel import entry
from turnout_core.models.variables import Variable

#: The most draws × groups numbers that one table of margins may hold (1.6 GB).
MAX_VALUES = 200_000_000


class Poststratifier:
    """One predictor η of a fit. Cells are the rows of `Dataset.population`."""

    def __init__(
        self,
        data: Dataset,
        variables: Mapping[str, Variable],
        posterior: Mapping[str, np.ndarray],
        *,
        selection: bool = False,
    ) -> None:
        wanted = "selection" if selection else "turnout"
        self._terms = {
            name: v for name, v in variables.items() if v.predictor == wanted and name in posterior
        }
        if not self._terms:
            raise SpecError("Only the full selection model (FS) estimates who answers polls.")
        tables = [posterior[name] for name in self._terms]
        flat = [table.reshape(table.shape[0] * table.shape[1], -1) for table in tables]
        self._offsets = np.cumsum([0] + [table.shape[1] for table in flat])
        self._effects = np.concatenate(flat, axis=1)
        self._cells = data.population
        self._people = data.population["N"].to_numpy()
        self._levels = self._level_index(data.population)

    @property
    def draws(self) -> int:
        return len(self._effects)

    def _level_index(self, rows: pd.DataFrame) -> np.ndarray:
        levels = np.zeros((len(self._terms), len(rows)), dtype=np.int64)
        for t, term in enumerate(self._terms.values()):
            for column, size in zip(term.axes, term.shape, strict=True):
                levels[t] = levels[t] * size + codes(rows, column)
            levels[t] += self._offsets[t]
        return levels

    def predictor(
        self, draws: slice | np.ndarray = slice(None), rows: pd.DataFrame | None = None
    ) -> np.ndarray:
        """η as (draw, cell), or for `rows` of a survey table. Take large tables in slices."""
        effects = self._effects[draws]
        levels = self._levels if rows is None else self._level_index(rows)
        return sum((effects[:, level] for level in levels[1:]), effects[:, levels[0]])

    def means(self, index: np.ndarray, groups: int) -> np.ndarray:
        """Σ N·Φ(η) / Σ N in each group and draw, (draw, group).

        `index` gives each cell's group, or −1; several rows of it group the cells several ways.
        """
        if self.draws * groups > MAX_VALUES:
            raise SpecError(
                f"{groups:,} groups are too many at once. Filter, or use fewer columns."
            )
        index = np.atleast_2d(index)
        used = (index >= 0).any(axis=0)
        index, people = index[:, used], self._people[used]
        totals = sum(np.bincount(row[row >= 0], people[row >= 0], groups) for row in index)
        sums, _ = entry.poststratify(self._effects, self._levels[:, used], people, index, groups)
        return sums / totals

    def cell_means(self) -> np.ndarray:
        """The posterior mean of Φ(η) in each cell."""
        no_groups = np.empty((0, len(self._people)), dtype=np.int64)
        return entry.poststratify(self._effects, self._levels, self._people, no_groups, 0)[1]
