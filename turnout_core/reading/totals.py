"""Rows that add up other rows, which must not be counted again."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from turnout_core.data import words
from turnout_core.reading import numbers
from turnout_core.reading.report import Log


def named_totals(
    rows: pd.DataFrame,
    columns: Sequence[str],
    real: Mapping[str, Collection[str]],
    amounts: pd.Series | None,
    log: Log,
) -> pd.Series:
    """Mark the rows labelled as totals. `real` holds, by column, the keys known not to be.

    A total is only a duplicate when its parts are there too, so a column of nothing but totals
    marks no row, and `amounts` that do not add up are a warning.
    """
    marks = {}
    for column in columns:
        known = real.get(column, ())
        total = words.each(rows[column], words.is_total, bool)
        total &= ~words.each(rows[column], words.key).isin(known)
        if total.any() and not total.all():
            marks[column] = total
    labelled = pd.DataFrame(marks, index=rows.index, dtype=bool)
    found = pd.Series(False, index=rows.index)
    for column, total in marks.items():
        log.values("note", "left out as a total of other rows.", rows.loc[total & ~found, column])
        found |= total
    for column, total in marks.items():
        alone = total & (labelled.sum(axis=1) == 1)
        if amounts is not None and alone.any():
            stated, parts = amounts[alone].groupby(rows[column]).sum(), amounts[~found].sum()
            if not any(agree(x, parts, 0.01) for x in [*stated, stated.sum()]):
                cause = f"the total rows come to {stated.sum():,.0f}, the others to {parts:,.0f}."
                log.add("warning", cause, column)
    return found


def agree(total: float, parts: float, tolerance: float) -> bool:
    return total > 0 and abs(total - parts) <= tolerance * total


def sums_of_others(
    labels: pd.Series, amounts: pd.Series, tolerance: float, beside: pd.DataFrame | None = None
) -> list[str]:
    """The labels whose amount is that of all the others, or exactly that of the next few.

    Figures also add up by chance, so the sum must hold within each column `beside` as well.
    """
    sums = amounts.groupby(labels, sort=False).sum()
    sums = sums[sums > 0]
    names, running, found = sums.index, np.cumsum(sums.to_numpy()), []

    def holds_throughout(label: str, parts: pd.Index) -> bool:
        for _, column in () if beside is None else beside.items():
            stated = amounts[labels == label].groupby(column).sum()
            added = amounts[labels.isin(parts)].groupby(column).sum()
            if (
                len(stated) > 1
                and stated.sub(added, fill_value=0).abs().sum() > 0.01 * stated.sum()
            ):
                return False
        return True

    for i, (label, amount) in enumerate(sums.items()):
        fewest = 2 if label == "" else 3 if i in (0, len(sums) - 1) else 4
        runs = np.flatnonzero(np.abs(running[i + 2 : i + 60] - running[i] - amount) < 0.5)
        if len(sums) >= fewest and agree(amount, running[-1] - amount, tolerance):
            parts = names.drop(label)
        # Among many small or round figures, some run always adds up.
        elif len(runs) and amount > max(1000, 100 * len(sums)) and amount % 50:
            parts = names[i + 1 : i + 3 + runs[0]]
        else:
            continue
        if holds_throughout(label, parts):
            found.append(label)
    return found


def refuse_periods(rows: pd.DataFrame, columns: Sequence[str], log: Log) -> None:
    """Adding up several years of one table counts everybody several times."""
    for column in columns:
        years = [text for text in rows[column].unique().tolist() if text]
        if (
            len(years) > 1
            and all(map(numbers.is_year, years))
            and not words.mentions(column, "birth")
        ):
            log.add(
                "error",
                f"it holds {len(years)} years, {min(years)} to {max(years)}, which would be added "
                "together. Keep one with a row filter.",
                column,
                rows=len(rows),
            )
