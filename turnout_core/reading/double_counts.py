"""Rows of a census that are not further people: statistics, totals under a code, other dates."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from turnout_core.data import bands, words
from turnout_core.data.checks import listing
from turnout_core.reading import repeats, totals
from turnout_core.reading.parts import PopulationPart
from turnout_core.reading.report import Log
from turnout_core.reading.subtotals import hidden_subtotals


def statistic_rows(
    rows: pd.DataFrame, people: pd.Series, real: Collection[str], log: Log
) -> pd.Series:
    """Mark the rows of medians, ratios and the like. `real` are keys known to be categories."""
    found = pd.Series(False, index=rows.index)
    for _, values in rows.items():
        for label in repeats.statistics(values[~found], people[~found]):
            if words.key(label) in real:
                continue
            if words.says(label, "statistic") or "%" in label:
                log.values(
                    "warning", "left out: it is not a count of people.", values[values == label]
                )
            else:
                cause = (
                    "this looks like a statistic, which is not a count of people. Leave it out "
                    'with a row filter, or keep it by matching it to itself ("recode" in a recipe).'
                )
                log.values("error", cause, values[values == label])
            found |= values == label
    return found


def cells_beside(rows: pd.DataFrame, column: str) -> pd.Series:
    """Each row's cell among the columns that cross `column`: not its codes, groups or parts."""
    own = pd.factorize(rows[column])[0]

    def crosses(other: str) -> bool:
        theirs = pd.factorize(rows[other])[0]
        pairs = len(np.unique(own * (theirs.max(initial=0) + 1) + theirs))
        return pairs > max(own.max(initial=0), theirs.max(initial=0)) + 1

    return repeats.group_numbers(rows[[c for c in rows if c != column and crosses(c)]])


def possible_totals(
    rows: pd.DataFrame,
    column: str,
    people: pd.Series,
    polled: Collection[str],
    named: Collection[str],
) -> list[str]:
    """A dimension's labels that may add up others. Those that a poll has do not.

    `rows` has every dimension, and `named` the keys of the labels in any other file.
    """
    labels = rows[column]
    sizes = people.groupby(labels, sort=False).sum()
    suspect = [label for label in sizes.index if words.key(label) not in polled]
    strange = [label for label in suspect if words.key(label) not in named]
    if not suspect:
        return []
    found = totals.sums_of_others(labels, people, 0.001, rows.drop(columns=column))
    if ages := bands.of(sizes.index):
        found += [x for x in sizes.index if x not in ages and sizes[x] > 0.15 * sizes.sum()]
    else:
        found += hidden_subtotals(
            labels, cells_beside(rows, column), people.fillna(0), suspect, strange
        )
    rest = sizes.drop(strange)
    if 0 < len(strange) < len(rest) and totals.agree(sizes[strange].sum(), rest.sum(), 0.0005):
        found += strange
    return [label for label in dict.fromkeys(found) if label in suspect]


def same_people_again(
    part: PopulationPart,
    rows: pd.DataFrame,
    people: pd.Series,
    dimensions: Mapping[str, str],
    unconfirmed: Collection[str],
) -> pd.Series:
    """Check the columns that no other file vouches for. Marks the rows of a total's code."""
    log, columns = part.log, list(dimensions.values())
    found = pd.Series(False, index=rows.index)
    for column in unconfirmed:
        kept, used = rows[~found], column in columns
        values = kept[column]
        cells = (
            cells_beside(kept[columns], column) if used else repeats.group_numbers(kept[columns])
        )
        if not repeats.splitting(kept[[column]], cells):
            continue
        table = repeats.by_label(values, cells, people[~found])
        cause = repeats.periods(values) if table is not None or not used else None
        if not (cause or used) and table is not None and (total := _total_code(table)) is not None:
            log.values(
                "note", "left out as the total of the other values.", values[values == total]
            )
            found |= rows[column] == total
        elif cause := cause or (table is not None and _repeated(column, table)) or None:
            log.add("error", f"{cause} {repeats.ADVICE}", column)
            # As a dimension in a saved recipe, it would pass for the user's own choice.
            part.settle(
                columns={c: name for c, name in part.choices.columns.items() if c != column}
            )
        elif table is not None and table.shape[1] <= 6 and not repeats.are_people(column, table):
            part.unconfirmed.append(column)
    return found


def refuse_copies(part: PopulationPart, rows: pd.DataFrame, people: pd.Series) -> None:
    """Whole rows that stand twice, as when a table is pasted under itself."""
    copies = rows.duplicated() & (people > 100)
    if copies.any() and not part.choices.add_over and people.nunique() > len(people) / 4:
        cause = f"the same as an earlier row, so {people[copies].sum():,.0f} people count twice."
        if copies.mean() > 0.1:
            cause += ' Remove them, or name any column to have them added ("add_over" in a recipe).'
        part.log.add("error" if copies.mean() > 0.1 else "warning", cause, rows=copies.sum())


def _total_code(table: pd.DataFrame) -> str | None:
    total, parts = table.iloc[:, 0].fillna(0), table.iloc[:, 1:].sum(axis=1)
    several = table.shape[1] > 2 and table.iloc[:, 2].sum() > 0
    return (
        table.columns[0] if several and (total - parts).abs().sum() <= 0.005 * total.sum() else None
    )


def _repeated(column: str, table: pd.DataFrame) -> str | None:
    """Two labels with much the same people in every cell, or one that holds the other."""
    first, second = table.iloc[:, 0], table.iloc[:, 1]
    if repeats.are_people(column, table.columns):
        return None
    figures = f"{listing(table.columns[:2])} have {first.sum():,.0f} and {second.sum():,.0f} people"
    close = ((first - second).abs() <= 0.05 * first).mean() >= 0.9
    halved = ((first - second).abs() <= 1).all()  # as whoever makes a table up would divide it
    if close and not halved and len(table) >= 3 and first.std() > 0.05 * first.mean():
        return f"{figures}, alike in every cell, so they may be the same people counted twice."
    if words.says_only(column, "separate_count", "own") and not words.says(column, "subdivision"):
        return f"{figures}, and may be separate counts of the same people."
    return None
