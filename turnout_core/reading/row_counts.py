"""Whether a poll's row is one respondent or several, and whether anybody has several rows."""

from collections.abc import Sequence

import pandas as pd

from turnout_core.data import words
from turnout_core.reading.parts import SurveyPart
from turnout_core.reading.recipe import SurveyChoices
from turnout_core.reading.table import Table

_ADVICE = 'Choose the column of counts, or "" for one respondent a row ("count" in a recipe).'


def settle_count(part: SurveyPart, table: Table, free: Sequence[str]) -> None:
    """A table of counts has each combination of answers once; a table of respondents repeats it."""
    choices, log, rows = part.choices, part.log, table.rows
    said = words.find(choices.outcome or "", table.columns) or part.party_column
    cell = [*part.columns.values(), *filter(None, {said, part.party_column})]
    if choices.count is not None or not cell:
        return
    free = [c for c in free if c not in cell and c not in (choices.weight, choices.wave)]
    ids = [c for c in free if _is_id(c) and c not in table.unnamed]
    figures = [
        c for c in free if c in table.numeric and c not in ids and not _numbers_rows(rows[c])
    ]
    labels = [
        c for c in free if c not in table.numeric and rows[c].nunique() <= min(60, len(rows) / 2)
    ]
    tabulated = not rows.duplicated(cell).any() or (
        len(labels) <= 3 and not ids and not rows.duplicated([*cell, *labels]).any()
    )
    named = words.named(figures, "respondents") or [c for c in figures if _names_count(c)]
    if named:
        plain = not words.name_key(named[0]).startswith("freq") and not ids and len(free) <= 6
        if tabulated or (plain and not _ignores_answers(table, named[0], said, choices)):
            part.settle(count=named[0])
            cause = "taken as the number of respondents in each row"
            doubt = "" if tabulated else ", though some rows have the same answers"
            log.add("warning" if doubt else "note", f"{cause}{doubt}.", named[0])
        else:
            cause = "this may count respondents, but the rows look like one respondent each."
            log.add("error", f"{cause} {_ADVICE}", named[0])
    elif tabulated and figures and not choices.weight and _is_crossed(rows[cell], said):
        cause = "each combination of answers has one row, so this may count their respondents."
        log.add("error", f"{cause} {_ADVICE}", figures[-1])
    elif ids and not choices.split_waves:
        _check_ids(part, rows, ids[0])


def _is_id(column: str) -> bool:
    parts = set(words.tokens(column)) - {"response", "case", "number", "no", "unique", "serial"}
    return bool(parts) and parts <= set(words.vocabulary()["parts"]["identifier"])


def _names_count(column: str) -> bool:
    counting = words.says_only(column, "respondents") or (
        words.says_only(column, "filler") and not words.says(column, "own") and len(column) > 3
    )
    return counting and words.name_key(column) not in ("number", "número", "nombre", "final")


def _numbers_rows(values: pd.Series) -> bool:
    if (first := values.iloc[0]) not in ("0", "1") or not values.is_unique:
        return False
    return values.tolist() == [str(i + int(first)) for i in range(len(values))]


def _ignores_answers(table: Table, column: str, said: str | None, choices: SurveyChoices) -> bool:
    """In a table of counts, the commonest answer has the largest counts too."""
    if said is None or len(table.rows) < 50:
        return False
    counts = table.figures(column, choices)
    usual = table.rows[said] == table.rows[said].mode().iloc[0]
    even = counts[usual].mean() < 1.15 * counts[~usual].mean()
    return bool(even and usual.mean() > 0.65 and counts.mean() > 1.8)


def _is_crossed(cells: pd.DataFrame, said: str | None) -> bool:
    """Whether most groups have a row for more than one answer, as chance seldom gives."""
    groups = [column for column in cells if column != said]
    return len(cells) >= 4 and bool(groups) and cells.duplicated(groups, keep=False).mean() > 0.5


def _check_ids(part: SurveyPart, rows: pd.DataFrame, column: str) -> None:
    """A row for each wave or question, or a file pasted twice, counts people again."""
    rows = rows[rows[column] != ""]
    again = rows.duplicated([column, *part.columns.values()])
    if (
        rows[column].nunique() < len(rows) / 20
        or again.sum() < 0.7 * rows[column].duplicated().sum()
    ):
        return  # not the respondent's own number
    if again.mean() > 0.1:
        cause = (
            f"{len(rows):,} rows are only {len(rows) - again.sum():,} respondents. Keep one row of "
            'each with a row filter, or count every row with "" ("count" in a recipe).'
        )
        part.log.add("error", cause, column)
    elif again.any():
        cause = "these repeat an earlier respondent's, and are counted again."
        part.log.add("warning", cause, column, rows=again.sum())
