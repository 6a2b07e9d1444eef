"""Finding a population's counts: in one column, or in many with a dimension across them."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from turnout_core.data import bands, words
from turnout_core.data.checks import listing
from turnout_core.reading import headings, limits, numbers
from turnout_core.reading.limits import Refusal
from turnout_core.reading.parts import PopulationPart
from turnout_core.reading.table import Table

HEADINGS = ("Column heading", "Upper heading", "Top heading")
PEOPLE = "People in the cell"


def to_long(part: PopulationPart, table: Table, others: Sequence[Table]) -> tuple[Table, str]:
    """The table with one count a row, and the name of the column that holds it."""
    if part.choices.count is None and not part.choices.across:
        _guess(part, table, others)
    wanted = part.choices.across or [part.choices.count or ""]
    found = [table.column(name, "for the number of people", part.log) for name in wanted]
    columns = list(dict.fromkeys(filter(None, found)))
    if None in found:
        raise Refusal('choose the column with the number of people ("count" in a recipe).')
    if not part.choices.across:
        return table, columns[0]
    split = _compound(table, columns, others)
    # Choices made for whole headings keep them whole.
    named = [name in part.choices.columns for name in HEADINGS]
    return _melted(
        table, columns, [] if len(split) > 1 and named[:2] == [True, False] else split
    ), PEOPLE


def _guess(part: PopulationPart, table: Table, others: Sequence[Table]) -> None:
    dimensions = [name for name, role in part.choices.columns.items() if role]
    by_name = words.named(table.numeric, "count") or words.named(table.columns, "count")
    elsewhere = [name for other in others for name in other.columns if name not in other.numeric]
    figures = [
        name
        for name in table.numeric
        if not words.find(name, [*dimensions, *elsewhere, *by_name])
        and not _is_label(name, table)
        and not is_uncertainty(name, table)
    ]
    years = [name for name in figures if numbers.is_year(table.headings.get(name, ("",))[-1])]
    stacked = any(" / " in name and len(table.headings[name]) > 1 for name in figures)
    compound = len(figures) > 1 and not by_name and _compound(table, figures, others)
    if len(figures) > 1 and (stacked or compound or _are_categories(figures, others)):
        part.settle(across=figures)
        part.log.add("note", f"the columns {listing(figures, 3)} are read as categories.")
    elif by_name or len(figures) == 1:
        part.settle(count=(by_name or figures)[0])
        if len(by_name) != 1:
            part.log.add("note", "taken as the number of people.", part.choices.count)
    elif not figures:
        raise Refusal(
            f"no column holds the number of people. Expected 'N'; found {listing(table.columns)}."
        )
    else:
        kind = "a column for each year" if years else "several columns of numbers"
        raise Refusal(
            f"it has {kind} ({listing(figures[::-1] if years else figures, 4)}) and no 'N'. Choose "
            'the one with the number of people ("count" in a recipe), or all that hold categories '
            '("across").'
        )


def is_uncertainty(name: str, table: Table) -> bool:
    """Whether a column holds margins of error or flags, which are neither people nor labels."""
    text = f"{name} {table.questions.get(name, '')}"
    values = table.rows[name]
    worded = words.says(text, "uncertainty") and (name in table.numeric or (values == "").any())
    return bool(worded or values.str.startswith(("±", "+/-")).any())


def _compound(table: Table, across: list[str], others: Sequence[Table]) -> list[tuple[str, ...]]:
    """The labels within the headings, or within their descriptions, if those are categories."""
    if _are_categories(across, others) or any(len(table.headings[c]) > 1 for c in across):
        return []
    for texts in ([table.questions.get(column, "") for column in across], across):
        found = headings.levels(texts) if all(texts) else []
        known = any(_are_categories(list(dict.fromkeys(level)), others) for level in found)
        if (
            known
            and len(found) <= len(HEADINGS)
            and len(set(zip(*found, strict=True))) == len(across)
        ):
            return found
    return []


def _is_label(name: str, table: Table) -> bool:
    """Whether a column of numbers holds years, ages, codes or row numbers."""
    values = table.rows[name]
    if (
        words.mentions(name, "code")
        or words.mentions(name, "identifier")
        or words.named([name], "age")
    ):
        return True
    if (
        len(values) > 3
        and name != table.numeric[-1]
        and all(map(numbers.is_year, values[values != ""].unique()))
    ):
        return True
    return name in table.unnamed and name == table.columns[0]


def _are_categories(headings: list[str], others: Sequence[Table]) -> bool:
    keys = {words.key(name) for name in headings if not words.is_total(name)}
    known = (labels for other in others for labels in other.labels.values())
    return (
        bool(bands.of(headings))
        or (len(keys) > 1 and all(words.concept(name, "sex") for name in keys))
        or any(len(keys & labels) >= max(2, len(keys) / 2) for labels in known)
    )


def _melted(table: Table, across: list[str], split: list[tuple[str, ...]]) -> Table:
    limits.enforce("rows", len(table.rows) * len(across))
    stacks = [table.headings[name][::-1] for name in across]
    # A heading such as "Total" may stand alone in an upper row, above a blank.
    stacks = [(stack[0] or next(filter(None, stack), ""), *stack[1:]) for stack in stacks]
    levels = [level for level in zip(*stacks, strict=True) if len(set(level)) > 1] or [
        tuple(across)
    ]
    levels = split or levels
    labels = table.rows.drop(columns=across)
    limits.enforce("values", labels.size * len(across))
    rows = labels.iloc[np.repeat(np.arange(len(labels)), len(across))].reset_index(drop=True)
    for name, level in zip(HEADINGS, levels, strict=False):
        rows[name] = pd.Series(np.tile(level, len(labels)), dtype=str)
    rows[PEOPLE] = pd.Series(table.rows[across].to_numpy().ravel(), dtype=str)
    return dataclasses.replace(table, rows=rows, unnamed=table.unnamed | set(HEADINGS))
