"""From coefficient draws to turnout in cells and groups, never holding draws × cells."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError
from turnout_core.kernel import entry
from turnout_core.models.model import Predictor

#: The most draws × groups numbers that one table of margins may hold (1.6 GB).
MAX_VALUES = 200_000_000


class Poststratifier:
    """One predictor η of a fit, in the rows of `Dataset.population` or else of `cells`.

    A term that the posterior lacks, such as GG's calibration before it is made, adds nothing.
    """

    def __init__(
        self,
        data: Dataset,
        predictor: Predictor,
        posterior: Mapping[str, np.ndarray],
        cells: pd.DataFrame | None = None,
    ) -> None:
        self.draws = posterior["intercept"].size
        self._terms = {tuple(t.columns): t for t in predictor.terms if t.name in posterior}
        starts = np.cumsum([1] + [term.levels for term in self._terms.values()])
        self._starts = dict(zip(self._terms, starts, strict=False))
        # Terms over the same columns share a table, after the intercept's.
        self._effects = np.zeros((self.draws, starts[-1]))
        if predictor.intercept:
            self._effects[:, 0] = posterior[predictor.intercept].ravel()
        for term in (term for term in predictor.terms if term.name in posterior):
            table = self._effects[:, self._starts[tuple(term.columns)] :][:, : term.levels]
            table += term.by_level(posterior[term.name].reshape(self.draws, *term.shape))
        self._people = data.population["N"].to_numpy()
        self._levels = self._level_index(data.population if cells is None else cells)

    def _level_index(self, rows: pd.DataFrame) -> np.ndarray:
        levels = [self._starts[key] + term.level(rows) for key, term in self._terms.items()]
        return np.array([np.zeros(len(rows), dtype=np.int64), *levels])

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
