"""Row labels that a file writes once: above their rows, beside the first, or on their subtotal."""

import dataclasses

import pandas as pd

from turnout_core.data.checks import listing
from turnout_core.reading.recipe import TableChoices
from turnout_core.reading.report import Log, plural
from turnout_core.reading.table import Table

SECTION = "Section"


def unnested(table: Table, choices: TableChoices, log: Log) -> Table:
    """Give each row all of its labels."""
    table = _carried_down(table, log)
    if SECTION in table.columns or not table.numeric:
        return table
    for column in table.columns:
        if column not in table.numeric and (found := _under_subtotals(table, column, choices)):
            log.add("note", f"its subtotals are read as a column, {SECTION!r}.", column)
            return found
    return table


def _under_subtotals(table: Table, column: str, choices: TableChoices) -> Table | None:
    """`Male` and its ages, then `Female` and the same ages: or each after its ages."""
    labels = table.rows[column]
    uses = labels.groupby(labels).transform("size")
    heading = (uses <= uses.max() / 2) & (labels != "")
    if heading.sum() < 2 or heading.mean() > 0.4 or labels[~heading].nunique() < 2:
        return None
    for figure in table.numeric[:4]:
        amounts = table.figures(figure, choices)
        for block in (heading.cumsum(), heading[::-1].cumsum()[::-1]):
            parts = amounts[~heading].groupby(block).sum()
            stated = amounts[heading].groupby(block).first().reindex(parts.index)
            fits = ((stated - parts).abs() <= 0.005 * stated) & (stated > 0)
            once = not pd.concat([block, labels], axis=1).duplicated().any()
            if len(parts) > 1 and once and fits.all():
                names = labels.where(heading).groupby(block).transform("first").str.rstrip(": ")
                rows = table.rows.copy()
                rows.insert(table.columns.index(column), SECTION, names)
                rows = rows[~(heading & block.isin(parts.index))]
                return dataclasses.replace(table, rows=rows, unnamed=table.unnamed | {SECTION})
    return None


def _carried_down(table: Table, log: Log) -> Table:
    """Give each row the labels that the file writes once, above it or beside its first row."""
    rows, figures = table.rows.copy(), table.numeric
    if not figures or figures[-1] == table.columns[0]:
        return table
    filled = rows != ""
    heading_row = (filled.sum(axis=1) == 1) & ~filled[figures[-1]]
    unnamed = table.unnamed
    in_sections = heading_row.iloc[0] and heading_row.sum() > 1 and filled.iloc[:, 0].all()
    # Under each heading the same labels come again; otherwise these are rows that lack a figure.
    if in_sections and SECTION not in rows and rows.iloc[:, 0].duplicated().any():
        rows.insert(0, SECTION, rows.iloc[:, 0].where(heading_row).ffill())
        log.add("note", f"the headings between the rows are read as a column, {SECTION!r}.")
        return dataclasses.replace(table, rows=rows[~heading_row], unnamed=unnamed | {SECTION})
    block = pd.Series(0, index=rows.index)
    nested: list[str] = []
    for column in table.columns[: table.columns.index(figures[-1]) - 1]:
        values, written = rows[column], filled[column]
        restated = written & (values == values.shift()) & (block == block.shift())
        if written.all():
            block = (values != values.shift()).cumsum() + block
            continue
        # A label that is ever restated on the next row is not nested: its blanks are gaps.
        if restated.any() or written.mean() > 0.67 or not written.head(len(nested) + 1).any():
            break
        rows[column] = values.where(written).groupby(block).ffill().fillna("")
        block = block + written.cumsum()
        nested.append(column)
    if not nested:
        return table
    log.add(
        "note",
        f"labels are carried down to the rows below in {plural(len(nested), 'column')}: "
        f"{listing(nested)}.",
    )
    return dataclasses.replace(table, rows=rows[filled.drop(columns=nested).any(axis=1)])
