"""Rows that add up other rows, which must not be counted again."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.reading import numbers
from turnout_core.reading.repeats import group_numbers
from turnout_core.reading.report import Log


def named_totals(
    rows: pd.DataFrame,
    columns: Sequence[str],
    real: Mapping[str, Collection[str]],
    amounts: pd.Series | None,
    log: Log,
) -> pd.Series:
    """Mark the rows labelled as totals. `real` holds, for each column of categories, the keys
    known not to be.

    A total is only a duplicate when its parts are there too. One without parts stays, or is an
    error if it would have to be a category. `amounts` that do not add up are reported.
    """
    marks = {}
    for column in columns:
        total = words.each(rows[column], words.is_total, bool)
        if total.any():
            total &= ~words.each(rows[column], words.key).isin(real.get(column, ()))
        if total.any() and not total.all():
            marks[column] = total
    if not marks:
        return pd.Series(False, index=rows.index)
    labelled = pd.DataFrame(marks, index=rows.index, dtype=bool)
    found = labelled.any(axis=1)
    detail = rows.loc[~found, list(columns)]
    for column, total in marks.items():
        alone = total & (labelled.sum(axis=1) == 1)
        if not alone.any():
            continue
        context = _context(rows.loc[alone, list(columns)], detail, column, real)
        keys = group_numbers(rows[context].apply(words.each, function=words.key))
        spanning = (rows[context] == "").any(axis=1)
        bare = alone & ~spanning & ~keys.isin(keys[~found])
        if amounts is not None:
            bare &= amounts > 0
            others = group_numbers(rows[[c for c in real if c != column and c in rows]])
            bare &= ~_add_up(amounts[bare], amounts[~found], others)
            compared = alone & ~bare & (spanning | keys.isin(keys[~found]))
            if not (compared & spanning).any():
                _compare(rows[column], amounts, compared, ~found, keys, column in real, log)
        if column not in real:
            log.values("note", "kept, as the file has no parts for it.", rows.loc[bare, column])
            found &= ~bare
        elif bare.any():
            places = rows.loc[bare, context].agg(" / ".join, axis=1).unique()
            cause = (
                f"{listing(places, 4)} has only this total and no parts, so its people would be "
                "lost. Add the parts, or leave it out with a row filter."
            )
            log.values("error", cause, rows.loc[bare, column])
    told = ~found
    for column, total in marks.items():
        log.values("note", "left out as a total of other rows.", rows.loc[total & ~told, column])
        told |= total
    return found


def _context(
    totals: pd.DataFrame, detail: pd.DataFrame, column: str, real: Collection[str]
) -> list[str]:
    """The columns that say what a total is the total of: not its code, its level or a remark."""
    context = []
    for other in totals.columns.drop(column):
        own = totals[other][totals[other] != ""]
        if own.empty:
            continue
        is_coarser = (detail.groupby(other)[column].nunique() > 1).mean() > 0.5
        level = own.nunique() == 1 and (detail[other].nunique() == 1 or other not in real)
        shared = own.isin(detail[other]).any() and (is_coarser or other in real)
        if shared or (is_coarser and not (level and detail[other].nunique() == 1)):
            context.append(other)
    return context


def _add_up(stated: pd.Series, parts: pd.Series, groups: pd.Series) -> pd.Series:
    """Which rows are totals of the `parts` after all: of their group's, or of everybody."""
    ours, theirs = stated.groupby(groups).transform("sum"), parts.groupby(groups).sum()
    fits = (ours - groups[stated.index].map(theirs)).abs() <= 0.01 * ours
    fits |= (stated - parts.sum()).abs() <= 0.01 * stated
    fits |= agree(stated[~fits].sum(), parts.sum(), 0.002)
    return fits.reindex(groups.index, fill_value=False)


def _compare(
    labels: pd.Series,
    amounts: pd.Series,
    totals: pd.Series,
    detail: pd.Series,
    keys: pd.Series,
    is_dimension: bool,
    log: Log,
) -> None:
    """Categories may be missing from a file, but parts may neither be lost nor counted twice."""
    totals = totals & (amounts > 0)
    stated = amounts[totals].groupby(labels).sum()
    parts = amounts[detail & keys.isin(keys[totals])].sum()
    if stated.empty or any(agree(x, parts, 0.01) for x in [*stated, stated.sum()]):
        return
    whole = len(stated) == 1 and words.label_is(stated.index[0].strip(":.* "), "total")
    excess = parts / stated.sum()
    cause = f"the total rows come to {stated.sum():,.0f}, the others to {parts:,.0f}."
    if whole and (excess > 1.05 or (excess < 0.95 and not is_dimension)):
        cause += " Keep the rows that are right with a row filter."
        log.add("error", cause, str(labels.name))
    else:
        log.add("warning", cause, str(labels.name))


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
