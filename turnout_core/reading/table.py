"""`Table`: a file's rows under clean column names, with the steps every kind of table shares."""

import dataclasses
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.reading import numbers
from turnout_core.reading.files import Source
from turnout_core.reading.limits import LIMITS, Refusal
from turnout_core.reading.recipe import Filter, TableChoices
from turnout_core.reading.report import Finding, Log


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` is all text, indexed by the file's row numbers.

    `headings` holds each column's header cells from top to bottom, `unnamed` the columns whose
    name the reader made up, and `orders` the order of any value labels. `questions` holds
    the longer description that some files give of a column, and `withheld` the labels of the
    cells that the file marks as missing.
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
    withheld: dict[str, pd.Series] = field(default_factory=dict)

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
            if len(values) <= (200 if name in self.numeric else LIMITS["categories"])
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
        marked = values[parsed.notna() & ~values.str.contains(r"[\d%.,]$")]
        if len(marked):
            cause = "flags such as that for a provisional figure are ignored."
            log.add("note", cause, str(values.name), marked.iloc[0], len(marked))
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

    def with_withheld(self, values: pd.Series) -> tuple[pd.Series, list[str]]:
        """Part of a column with its labels marked as missing put back, and those labels."""
        if (labels := self.withheld.get(str(values.name))) is None:
            return values, []
        restored = labels.reindex(values.index).fillna(values).rename(values.name)
        return restored, labels.unique().tolist()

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
    from turnout_core.reading import cutting

    return cutting.load_table(source, choices, nested=nested)
