"""`Flows`: draws of the table of flows between two elections, and what follows from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.data.elections import JOINED, LEFT, Elections
from turnout_core.errors import SpecError
from turnout_core.flows import wording
from turnout_core.flows.counts import balanced
from turnout_core.inference.convergence import Diagnostics
from turnout_core.inference.summary import summarise


@dataclass(frozen=True, eq=False)
class Flows:
    """The estimated flows between two elections. `fit_flows` makes it.

    Args:
        elections: The results that were fitted.
        seed: The seed of the draws.
        key: Its name in the store.
        draws: People in each flow, (draw, `sources`, `targets`), with the chains end to end.
            Every draw meets both results in every unit.
        unit_means: The mean flows of each unit, (`sources`, `targets`, unit).
        diagnostics: The verdict on convergence, with warnings about the data.

    Example:
        >>> flows = fit_flows(load_dataset("demo"))
        >>> list(flows.table().columns[:4])
        ['from', 'to', 'votes', 'mean']
    """

    elections: Elections
    seed: int
    key: str
    draws: np.ndarray
    unit_means: np.ndarray
    diagnostics: Diagnostics

    @cached_property
    def sources(self) -> tuple[str, ...]:
        """The earlier options, and "Not in the earlier count" if some unit grew."""
        return tuple(balanced(self.elections)[0])

    @cached_property
    def targets(self) -> tuple[str, ...]:
        """The later options, and "Not in the later count" if some unit shrank."""
        return tuple(balanced(self.elections)[1])

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed of these data, in plain sentences."""
        return (*wording.assumptions(self.elections), *self.elections.notes)

    def table(self, of: str = "from") -> pd.DataFrame:
        """A row for each flow: `from`, `to`, `votes`, and its share as `mean`, `sd`, `q05` … `q95`.

        Args:
            of: Whose share it is: of those who chose `"from"`, of those who chose `"to"`, or of
                `"all"`. With `"votes"` the figures are people.
        """
        axes: dict[str, int | tuple[int, int]] = {"from": 2, "to": 1, "all": (1, 2)}
        if of not in (*axes, "votes"):
            raise SpecError(f"Shares are of 'from', 'to', 'all' or 'votes', not {of!r}.")
        whole = self.draws.sum(axis=axes[of], keepdims=True) if of in axes else 1.0
        pairs = pd.MultiIndex.from_product([self.sources, self.targets], names=["from", "to"])
        figures = {"votes": self.draws.mean(axis=0), **summarise(self.draws / whole)}
        table = pairs.to_frame(index=False).assign(**{n: v.ravel() for n, v in figures.items()})
        return table[(table["from"] != JOINED) | (table["to"] != LEFT)].reset_index(drop=True)

    def exchanges(self, option: str) -> pd.DataFrame:
        """Whom an option gained from and lost to: `with`, `gained`, `lost`, and the net gain in
        people as `mean`, `sd` and `q05` … `q95`.

        Args:
            option: A party of either election, or "Did not vote".
        """
        rows, columns = (
            {words.key(name): place for place, name in enumerate(names)}
            for names in (self.sources, self.targets)
        )
        names, own = {words.key(n): n for n in (*self.sources, *self.targets)}, words.key(option)
        if names.pop(own, None) is None:
            raise SpecError(
                f"There is no {option!r}; choose from {listing([*names.values()], 45)}."
            )
        padded = np.pad(self.draws, ((0, 0), (0, 1), (0, 1)))  # the last is for an absent option
        gained = padded[:, [rows.get(key, -1) for key in names], columns.get(own, -1)]
        lost = padded[:, rows.get(own, -1), [columns.get(key, -1) for key in names]]
        means = {"gained": gained.mean(axis=0), "lost": lost.mean(axis=0)}
        table = pd.DataFrame({"with": list(names.values()), **means, **summarise(gained - lost)})
        table = table[table["gained"] + table["lost"] > 0]
        return table.sort_values("mean", ascending=False, ignore_index=True)

    def by_unit(self) -> pd.DataFrame:
        """The mean flows in each unit: `unit`, `from`, `to` and `votes`."""
        levels = [self.elections.units, self.sources, self.targets]
        index = pd.MultiIndex.from_product(levels, names=["unit", "from", "to"])
        return index.to_frame(index=False).assign(votes=np.moveaxis(self.unit_means, 2, 0).ravel())

    def __repr__(self) -> str:
        return f"<Flows in {len(self.elections.units):,} units: {self.diagnostics.verdict}>"
