"""Tables whose age bands are unions of the population's: each such banding becomes a grouping."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from turnout_core.data import bands


def banding(labels: Iterable[str], categories: Iterable[str]) -> dict[str, str] | None:
    """The label that holds each category, or `None` unless the labels are unions of categories.

    A category that no label touches stands for itself, as a poll may have reached nobody in it.
    """
    labels, categories = list(labels), list(categories)
    fine = {name: band for name in categories if (band := bands.parse(name))}
    others = [label for label in labels if label in fine or label not in categories]
    wide = {label: band for label in others if (band := bands.parse(label))}
    if len(wide) < len(others) or len(fine) <= len(categories) / 2:
        return None
    holders = {}
    for category in categories:
        low, high = fine.get(category, (-1, -1))
        touching = [label for label, band in wide.items() if band[0] <= high and low <= band[1]]
        if len(touching) > 1 or any(low < wide[t][0] or wide[t][1] < high for t in touching):
            return None
        holders[category] = touching[0] if touching else category
    return holders if set(wide) <= set(holders.values()) else None


class WiderBands:
    """Adds grouping columns to `cells`. `parents` names the column that each one groups."""

    def __init__(self, cells: pd.DataFrame) -> None:
        self.cells = cells
        self.parents: dict[str, str] = {}

    def regrouped(self, part: Any) -> Any:
        """A poll or a table of results, with each column of wider bands renamed to its grouping."""
        tables = {n: t for n in ("table", "selection") if (t := getattr(part, n, None)) is not None}
        if hasattr(part, "by"):
            names = self._renaming(part.table[[c for c in part.by if c in part.table]])
            part = replace(part, by=tuple(names.get(column, column) for column in part.by))
        else:
            names = self._renaming(*tables.values())
        return replace(
            part, **{name: table.rename(columns=names) for name, table in tables.items()}
        )

    def _renaming(self, *tables: pd.DataFrame | None) -> dict[str, str]:
        """The grouping that stands for each column in which these tables have wider bands."""
        names = {}
        for column in self.cells.select_dtypes("category"):
            found = [t[column].dropna().unique() for t in tables if t is not None and column in t]
            labels = dict.fromkeys(str(label) for values in found for label in values)
            known = self.cells[column].cat.categories
            if set(labels) - set(known) and (holders := banding(labels, known)):
                names[column] = self._grouping(column, holders)
        return names

    def _grouping(self, column: str, holders: dict[str, str]) -> str:
        order = list(dict.fromkeys(holders.values()))
        values = pd.Categorical(self.cells[column].astype(str).map(holders), categories=order)
        name, number = f"{column}_wide", 1
        while name in self.cells and list(self.cells[name]) != list(values):
            number += 1
            name = f"{column}_wide_{number}"
        if name not in self.cells:
            self.cells.insert(self.cells.columns.get_loc("N"), name, values)
        self.parents[name] = column
        return name
