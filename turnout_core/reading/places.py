"""The groups of a results file: the columns that name them, and their people in the census."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from turnout_core.data import words
from turnout_core.data.groups import is_grouping
from turnout_core.reading import matching
from turnout_core.reading.columns import match_columns, resembling
from turnout_core.reading.parts import MarginPart, PopulationPart
from turnout_core.reading.repeats import group_numbers
from turnout_core.reading.table import Table


@dataclass(frozen=True)
class Places:
    """The rows that are no totals and whose labels are known: each one's group and its people."""

    groups: pd.Series
    people: pd.Series

    @property
    def census(self) -> float:
        return float(self.people[~self.groups.duplicated()].sum())


def locate(
    part: MarginPart, table: Table, columns: dict[str, str], population: PopulationPart
) -> Places:
    totals = pd.Series(False, index=table.rows.index)
    for column in table.columns:
        if column not in table.numeric:
            marked = words.each(table.rows[column], words.is_total, bool)
            totals |= marked & ~marked.all()
    rows = table.rows if totals.all() else table.rows[~totals]
    if (cells := population.cells) is None:
        return Places(group_numbers(rows[list(columns.values())]), pd.Series(0.0, rows.index))
    found, cells = pd.DataFrame({":all": ""}, index=rows.index), cells.assign(**{":all": ""})
    for name, column in columns.items():
        match = matching.match_labels(rows[column], population.dimensions[name], part.choices)
        if any((known := match.categories | match.suggested).values()):
            found[name] = rows[column].map(known)
            cells[name] = cells[name].astype(str).replace(match.holders)
    found = found.dropna()
    sizes = cells.groupby(list(found.columns))["N"].sum()
    return Places(group_numbers(found), found.join(sizes, on=list(found.columns))["N"].fillna(0))


def group_columns(
    part: MarginPart, table: Table, population: PopulationPart, reserved: Collection[str | None]
) -> dict[str, str]:
    """Each dimension's column, less any that describes a winner or a candidate."""
    choices, log, dimensions = part.choices, part.log, population.dimensions
    columns = match_columns(table, choices, dimensions, log, reserved)
    columns = columns or resembling(table, choices, dimensions, {}, log, reserved)
    for name, column in list(columns.items()):
        if words.find(column, choices.columns) or not dimensions[name].topic:
            continue
        if whose := _whose(table, name, columns, population):
            log.findings[:] = [finding for finding in log.findings if finding.column != column]
            del columns[name]
            cause = (
                f"not taken as the voters' {name!r}, since {whose}. If it is theirs, choose it "
                '("columns" in a recipe).'
            )
            log.add("warning", cause, column)
    return columns


def _whose(
    table: Table, name: str, columns: dict[str, str], population: PopulationPart
) -> str | None:
    rows, column, cells = table.rows, columns[name], population.cells
    rows = rows[~words.each(rows[column], words.is_total, bool)]
    if cells is None or rows[column].nunique() < 2:
        return None
    for person in table.columns:
        named = words.says(person, "contestant", "somebody_else") and person not in table.numeric
        if not named or person in columns.values():
            continue
        if (rows.groupby(person)[column].nunique() == 1).mean() > 0.95:
            return f"it goes with {person!r}"
    for other, area in columns.items():
        if other == name or population.dimensions[other].topic or is_grouping(cells, name, other):
            continue
        labels = rows.groupby(area)[column].nunique()
        if len(labels) >= 3 and (labels == 1).all():
            return f"it has a single value for each {other!r}"
    return None


def finest(names: list[str], cells: pd.DataFrame) -> list[str]:
    """Results by region and by the districts that group the regions are results by region."""
    for name in names[::-1]:
        if any(is_grouping(cells, name, other) for other in names if other != name):
            names.remove(name)
    return names
