"""`Table`: a file's rows under clean column names, with the steps every kind of table shares."""

import dataclasses
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.reading import delimited, header, numbers
from turnout_core.reading.files import Grid, Source
from turnout_core.reading.limits import Refusal
from turnout_core.reading.recipe import Filter, TableChoices
from turnout_core.reading.report import Finding, Log, plural

SECTION = "Section"


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` is all text, indexed by the file's row numbers.

    `headings` holds each column's header cells from top to bottom, `unnamed` the columns whose
    name the reader made up, and `orders` the order of any value labels. `questions` holds
    the longer description that some files give of a column.
    """

    rows: pd.DataFrame
    headings: dict[str, tuple[str, ...]] = field(default_factory=dict)
    unnamed: frozenset[str] = frozenset()
    orders: dict[str, list[str]] = field(default_factory=dict)
    header_row: int | None = None
    delimiter: str | None = None
    rival: str | None = None
    findings: tuple[Finding, ...] = ()
    questions: dict[str, str] = field(default_factory=dict)

    @property
    def columns(self) -> list[str]:
        return list(self.rows.columns)

    @cached_property
    def numeric(self) -> list[str]:
        return [name for name, values in self.rows.items() if numbers.is_numeric(values)]

    @cached_property
    def labels(self) -> dict[str, set[str]]:
        """The keys of each column that has few enough distinct values to be categories."""
        distinct = {name: values.unique() for name, values in self.rows.items()}
        return {
            name: set(map(words.key, values.tolist())) - {""}
            for name, values in distinct.items()
            if len(values) <= (200 if name in self.numeric else 5000)
        }

    @cached_property
    def decimal_hint(self) -> str | None:
        """The decimal mark that the file as a whole points to."""
        texts = self.rows[self.numeric].head(200).to_numpy().ravel().tolist()
        if mark := numbers.decimal_mark(texts):
            return mark
        return "." if self.delimiter == "," and any("," in text for text in texts) else None

    def column(self, name: str, purpose: str, log: Log) -> str | None:
        """The column that the user named, or an error."""
        if (found := words.find(name, self.columns)) is None:
            cause = f"it is needed {purpose} but missing. The file has {listing(self.columns, 15)}."
            log.add("error", cause, name)
        return found

    def numbers(
        self, values: pd.Series, kind: numbers.Kind, choices: TableChoices, log: Log
    ) -> pd.Series:
        """A column of figures of zero or more: NaN where it is missing, or wrong and logged."""
        parsed = numbers.parse(values, kind, choices.decimal, self.decimal_hint, log)
        unread = values[parsed.isna()]
        nil = words.each(unread, numbers.is_nil, bool)
        if kind == "count" and nil.any():
            log.values("note", "read as zero.", unread[nil])
            parsed[unread.index[nil]] = 0
        junk = ~nil & ~words.each(unread, numbers.is_missing, bool)
        log.values("error", "this is not a number.", unread[junk])
        log.values("error", "this cannot be negative.", values[parsed < 0])
        log.values("error", "this is too large to be right.", values[parsed > 1e12])
        if kind == "count":
            percent = values.str.endswith("%") & parsed.notna()
            log.values("error", "this is a percentage, where a count is needed.", values[percent])
        # Wrong cells have their error; zero keeps them from being reported as missing too.
        parsed[unread.index[junk]] = 0
        return parsed.clip(0, 1e12)

    def figures(self, column: str, choices: TableChoices) -> pd.Series:
        """A column's numbers for a trial sum: NaN where there is none, and nothing reported."""
        kind: numbers.Kind = "measure" if self.rows[column].str.endswith("%").any() else "count"
        return numbers.parse(self.rows[column], kind, choices.decimal, self.decimal_hint, Log(""))

    def having(self, rows: pd.DataFrame) -> "Table":
        return self if rows is self.rows else dataclasses.replace(self, rows=rows)

    def filtered(self, choices: TableChoices, log: Log) -> "Table":
        rows = self.rows
        for rule in choices.filters:
            if column := self.column(rule.column, "for a filter", log):
                passes = self._passes(rows[column], rule, choices, log)
                if not passes.all():
                    log.add(
                        "note",
                        f"left out by the filter {_wording(rule)}.",
                        column,
                        None,
                        (~passes).sum(),
                    )
                rows = rows[passes]
                if rows.empty:
                    raise Refusal(
                        f"the filter on {column!r} leaves no rows. "
                        f"The column holds {listing(self.rows[column].unique())}."
                    )
        return self.having(rows)

    def _passes(
        self, values: pd.Series, rule: Filter, choices: TableChoices, log: Log
    ) -> pd.Series:
        keys = words.each(values, words.key)
        passes = ~keys.isin([words.key(label) for label in rule.drop])
        if rule.keep is not None:
            passes &= keys.isin([words.key(label) for label in rule.keep])
            present = set(map(words.key, self.rows[values.name].unique()))
            for label in rule.keep:
                if words.key(label) not in present:
                    log.add(
                        "warning", "the filter keeps this, but no row has it.", rule.column, label
                    )
        if rule.at_least is not None or rule.at_most is not None:
            figures = numbers.parse(values, "weight", choices.decimal, self.decimal_hint, log)
            low = -np.inf if rule.at_least is None else rule.at_least
            passes &= figures.between(low, np.inf if rule.at_most is None else rule.at_most)
        return passes


def _wording(rule: Filter) -> str:
    tests = [
        rule.keep is not None and f"only {listing(rule.keep)}",
        rule.drop and f"not {listing(rule.drop)}",
        rule.at_least is not None and f"at least {rule.at_least:g}",
        rule.at_most is not None and f"at most {rule.at_most:g}",
    ]
    return f"({', '.join(test for test in tests if isinstance(test, str))})"


def load_table(source: Source, choices: TableChoices, *, nested: bool) -> Table:
    """The table in a file. With `nested`, row labels written once apply to the rows below."""
    place = (choices.header_row, choices.header_rows, nested)
    form = (choices.sheet, choices.encoding, choices.delimiter)
    tables = source.parsed.setdefault("tables", {})
    if (form, place) not in tables:
        log = Log(source.name)
        table = _cut(source.grid(*form), choices, log)
        if nested:
            table = _unnested(table, log)
        while len(tables) >= 2:
            del tables[next(iter(tables))]
        tables[form, place] = dataclasses.replace(table, findings=tuple(log.findings))
    return tables[form, place]


def _cut(grid: Grid, choices: TableChoices, log: Log) -> Table:
    cells, header_row = grid.cells, None
    if not (cells != "").any(axis=None):
        raise Refusal("the table is empty.")
    if grid.names is not None:
        top, body = [grid.names], cells
    else:
        cells = cells.loc[(cells != "").any(axis=1).idxmax() :, (cells != "").any()]
        shape = header.Shape(cells)
        if choices.header_row is None:
            first, last = header.find_header(cells, shape)
        elif choices.header_row in cells.index:
            first = cells.index.get_loc(choices.header_row)
            last = first + choices.header_rows - 1
        else:
            raise Refusal(f"row {choices.header_row} is blank or past the end: it is no header.")
        top, body = cells.iloc[first : last + 1].to_numpy().tolist(), cells.iloc[last + 1 :]
        header_row = int(cells.index[first])
        if first:
            log.add("note", f"the header is in row {header_row}; the rows above it are skipped.")
        body = _without_remarks(body, shape, log)
        if grid.delimiter:
            _refuse_overflow(top, body)
    body = body[(body != "").any(axis=1)]
    if body.empty:
        raise Refusal("there is a header but no rows below it.")
    headings = dict(zip(body.columns, _headings(top), strict=True))
    headings = {
        i: h for i, h in headings.items() if (body[i] != "").any() or (grid.names and any(h))
    }
    names = _names(headings, log)
    body = body[list(names)].rename(columns=names)
    repeated = (body == [heading[-1] for heading in headings.values()]).all(axis=1)
    if repeated.any():
        log.add("note", "left out as a repeat of the header.", rows=repeated.sum())
    return Table(
        body[~repeated],
        {names[i]: heading for i, heading in headings.items()},
        frozenset(names[i] for i, heading in headings.items() if not any(heading)),
        {names[i]: order for i, order in grid.orders.items() if i in names},
        header_row,
        grid.delimiter,
        grid.rival,
    )


def _without_remarks(body: pd.DataFrame, shape: header.Shape, log: Log) -> pd.DataFrame:
    if len(body) and header.is_units(body.iloc[0].tolist(), shape):
        log.add("note", f"row {body.index[0]} only gives units, and is skipped.")
        body = body.iloc[1:]
    end = len(body) - header.count_footnotes(body, shape)
    notes = [text for row in body.iloc[end:].to_numpy() if (text := " ".join(row).strip())]
    if notes:
        log.add("note", f"left out as footnotes, from row {body.index[end]} on.", rows=len(notes))
    return body.iloc[:end]


def _refuse_overflow(top: list[list[str]], body: pd.DataFrame) -> None:
    named = max((i for row in top for i, cell in enumerate(row) if cell), default=0)
    overflowing = (body.iloc[:, named + 1 :] != "").any(axis=1)
    if overflowing.any():
        raise Refusal(delimited.too_many_cells(overflowing.idxmax()))


def _headings(top: list[list[str]]) -> list[tuple[str, ...]]:
    """Each column's header cells. A heading in an upper row spans the blanks to its right."""
    spread = [pd.Series(row, dtype=str).replace("", None).ffill().fillna("") for row in top[:-1]]
    return list(zip(*spread, top[-1], strict=True))


def _names(headings: dict[int, tuple[str, ...]], log: Log) -> dict[int, str]:
    """The lowest heading, or the whole stack where that alone is not unique."""
    lowest = {i: next(filter(None, reversed(h)), f"Column {i + 1}") for i, h in headings.items()}
    uses = Counter(lowest.values())
    names: dict[int, str] = {}
    seen: Counter[str] = Counter()
    for i, name in lowest.items():
        name = " / ".join(filter(None, headings[i])) if uses[name] > 1 else name
        seen[words.key(name)] += 1
        if (nth := seen[words.key(name)]) > 1:
            log.add("warning", f"the name is used again; that column is '{name} ({nth})'.", name)
        names[i] = name if nth == 1 else f"{name} ({nth})"
    return names


def _unnested(table: Table, log: Log) -> Table:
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
