"""The checks that put a dataset's tables in their one canonical form, or refuse them."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from turnout_core.data.groups import group_index, match_rows
from turnout_core.data.tables import Areas, Margin, Survey
from turnout_core.errors import DataError

#: Tidy tables put these beside the category columns, so no category column may have such a name.
RESERVED_COLUMNS = frozenset(
    {"N", "voters", "eligible", "answer", "count", "population", "mean", "sd", "run"}
    | {"q05", "q25", "q50", "q75", "q95", "official", "truth", "chain", "draw"}
    | {"converged", "official_margin"}
)


def listing(values: Sequence[object], most: int = 8) -> str:
    shown = ", ".join(repr(str(value)) for value in list(values)[:most])
    return shown if len(values) <= most else f"{shown} and {len(values) - most} more"


def distinct(kind: str, names: Sequence[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise DataError(f"Two {kind}s are named {name!r}; give each its own name.")


def population(table: pd.DataFrame, source: str) -> pd.DataFrame:
    counts = ["N", "voters"] if "voters" in table else ["N"]
    table = with_numbers(table, counts, source)
    columns = [c for c in table.columns if c not in counts]
    if not columns:
        raise DataError(f"{source}: there is no category column beside 'N'.")
    table = table[table["N"] > 0]
    if table.empty:
        raise DataError(f"{source}, column 'N': the population is empty.")
    for column in columns:
        if column in RESERVED_COLUMNS:
            raise DataError(f"{source}, column {column!r}: results use this name; rename it.")
        values = table[column]
        text = _text(values, source)
        if isinstance(values.dtype, pd.CategoricalDtype):
            order = values.cat.remove_unused_categories().cat.categories.astype(str)
        else:
            order = text.unique()
        table[column] = pd.Categorical(text, categories=order)
    return summed(table, columns, counts)


def survey(poll: Survey, cells: pd.DataFrame) -> Survey:
    source = poll.source or poll.name
    if not 1 <= poll.voting_from < len(poll.answers):
        raise DataError(f"{source}: the scale needs a voting and a non-voting answer.")
    if "answer" not in poll.table:
        raise DataError(f"{source}: column 'answer' is missing.")

    def counted(table: pd.DataFrame) -> pd.DataFrame:
        table = with_numbers(table, ["count"], source)
        table = table[table["count"] > 0]
        if table.empty:
            raise DataError(f"{source}: there are no respondents.")
        columns = [c for c in cells.columns if c in table and c not in RESERVED_COLUMNS]
        table = with_categories(table, columns, cells, source)
        if "answer" not in table:
            return summed(table, columns, ["count"])
        if not table["answer"].isin(range(len(poll.answers))).all():
            raise DataError(f"{source}, column 'answer': expected 0 to {len(poll.answers) - 1}.")
        table["answer"] = pd.Categorical(table["answer"].astype(np.int64))
        return summed(table, [*columns, "answer"], ["count"]).astype({"answer": np.int64})

    return dataclasses.replace(
        poll,
        answers=tuple(poll.answers),
        table=counted(poll.table),
        selection=None if poll.selection is None else counted(poll.selection),
    )


def margin(results: Margin, cells: pd.DataFrame) -> Margin:
    source, by = results.source or results.name, list(results.by)
    for column in by:
        if column not in results.table or column not in cells or column in RESERVED_COLUMNS:
            raise DataError(f"{source}, column {column!r}: not in both it and the population.")
    table = with_numbers(results.table, ["voters", "eligible"], source)
    table = summed(with_categories(table, by, cells, source), by, ["voters", "eligible"])

    def refuse(bad: np.ndarray, column: str, cause: str) -> None:
        if bad.any():
            row = table.iloc[int(bad.argmax())]
            group = " / ".join(row[by]) or "the total"
            raise DataError(
                f"{source}, column {column!r}: {cause} in {group} "
                f"({row['voters']:,.0f} voters, {row['eligible']:,.0f} people)."
            )

    refuse((table["voters"] > table["eligible"]).to_numpy(), "voters", "more voters than people")
    table = table[table["eligible"] > 0].reset_index(drop=True)
    if table.empty:
        raise DataError(f"{source}, column 'eligible': there are no results.")
    if by:
        refuse(match_rows(table, cells, by) < 0, by[-1], "the population has nobody")
    return dataclasses.replace(results, by=tuple(by), table=table)


def areas(figures: Areas, cells: pd.DataFrame) -> Areas:
    """The table with a row for each category, in their order, and finite numbers."""
    source, by, table = figures.source or "areas", figures.by, figures.table.reset_index(drop=True)
    if by not in table or by not in cells or by in RESERVED_COLUMNS:
        raise DataError(f"{source}, column {by!r}: not in both it and the population.")
    if not figures.predictors:
        raise DataError(f"{source}: there is no predictor beside {by!r}.")
    table = with_categories(table, [by], cells, source)
    if (twice := table[by].duplicated()).any():
        raise DataError(f"{source}, column {by!r}: {listing(table[by][twice])} is there twice.")
    if len(absent := cells[by].cat.categories.difference(table[by], sort=False)):
        raise DataError(f"{source}, column {by!r}: there is no row for {listing(absent)}.")
    for column in figures.predictors:
        table[column] = pd.to_numeric(table[column], errors="coerce").astype(np.float64)
        if (bad := ~np.isfinite(table[column])).any():
            raise DataError(
                f"{source}, column {column!r}: blank or not a number for {listing(table[by][bad])}."
            )
        if table[column].nunique() == 1:
            raise DataError(f"{source}, column {column!r}: the same everywhere, so no predictor.")
    return dataclasses.replace(figures, table=table.sort_values(by, ignore_index=True))


def with_numbers(table: pd.DataFrame, columns: Sequence[str], source: str) -> pd.DataFrame:
    table = table.reset_index(drop=True)
    for column in columns:
        if column not in table:
            raise DataError(f"{source}: column {column!r} is missing.")
        numbers = pd.to_numeric(table[column], errors="coerce").astype(np.float64)
        if (bad := ~(np.isfinite(numbers) & (numbers >= 0))).any():
            raise DataError(
                f"{source}, column {column!r}: {listing(table.loc[bad, column].unique())} "
                "is not a count of zero or more."
            )
        table[column] = numbers
    return table


def _text(values: pd.Series, source: str) -> pd.Series:
    if blank := int(values.isna().sum()):
        raise DataError(f"{source}, column {values.name!r}: blank in {blank} rows.")
    return values.astype(str)


def with_categories(
    table: pd.DataFrame, columns: Sequence[str], cells: pd.DataFrame, source: str
) -> pd.DataFrame:
    for column in columns:
        text, known = _text(table[column], source), cells[column].cat.categories
        if (unknown := ~text.isin(known)).any():
            raise DataError(
                f"{source}, column {column!r}: {listing(text[unknown].unique())} "
                f"is not in the population, which has {listing(known)}."
            )
        table[column] = pd.Categorical(text, categories=known)
    return table


def summed(table: pd.DataFrame, by: Sequence[str], counts: Sequence[str]) -> pd.DataFrame:
    index, groups = group_index(table, by)
    for column in counts:
        groups[column] = np.bincount(index, table[column].to_numpy(), len(groups))
    return groups
