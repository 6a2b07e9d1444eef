"""The columns of numbers in a results file: what their names say, and how they add up."""

import re
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from turnout_core.data import words
from turnout_core.reading import ballots, numbers
from turnout_core.reading.places import Places
from turnout_core.reading.recipe import TableChoices
from turnout_core.reading.repeats import counted_once
from turnout_core.reading.report import Log
from turnout_core.reading.table import Table

Meaning = Literal["cast", "valid", "invalid", "eligible", "abstained", "turnout"]
#: Turnout may be stated of the valid votes or of all, which differ by this much or less.
SLACK = 0.02


def meaning(name: str) -> Meaning | None:
    """What a heading says that its figures are, if every word of it is understood."""
    name = re.sub(r"\(\w\)", "", name)
    percent = "%" in name or words.says(name, "percent")
    if words.says_only(name, "turnout", "ballots", "percent", "electorate"):
        return "turnout"
    if percent:
        took_part = {"voted", "voting", "votants", "ins"} & set(words.tokens(name))
        plain = words.says_only(name, "ballots", "percent", "electorate")
        return "turnout" if (took_part and plain) or words.name_key(name) == "vot_ins" else None
    if words.says_only(name, "electorate", "ballots") or ballots.kind(name) == "eligible":
        return (
            "cast"
            if words.says(name, "electorate") and "voted" in words.tokens(name)
            else "eligible"
        )
    if (kind := ballots.kind(name)) == "abstained" or kind == "invalid":
        return kind
    if words.says_only(name, "valid", "ballots"):
        return "valid"
    negated = words.tokens(name)[:1] == ["no"] and not re.match(r"no\.|no of", words.key(name))
    return "cast" if words.says_only(name, "ballots") and not negated else None


class Tallies:
    """The figures of the rows in `places`. `rates` are shares of one; `counts` are the rest."""

    def __init__(self, table: Table, free: list[str], choices: TableChoices, places: Places):
        self.table, self.places = table, places
        rows = places.groups.index
        # A column of the right name counts even with junk in it, so that the junk gets the message.
        self.possible = [c for c in free if any(map(numbers.is_number, table.rows[c].head(100)))]
        self.labels = table.rows.loc[rows, [c for c in free if c not in table.numeric]]
        self.rates: dict[str, pd.Series] = {}
        self.counts: dict[str, pd.Series] = {}
        self._totals: dict[str, float] = {}
        for column in self.possible:
            values = table.figures(column, choices)
            if _is_rate(column, table.rows[column], values):
                values = numbers.parse(
                    table.rows[column], "measure", choices.decimal, None, Log("")
                )
                signed = table.rows[column].str.endswith("%").any()
                self.rates[column] = values[rows] / (100 if signed or values.max() > 1 else 1)
            elif column in table.numeric and not _is_label(column, table):
                self.counts[column] = values[rows]

    @property
    def census(self) -> float:
        return self.places.census

    def meaning(self, *meanings: Meaning) -> list[str]:
        """The columns of counts with these meanings, in that order. Turnout may be a count."""
        said = {c: "cast" if meaning(c) == "turnout" else meaning(c) for c in self.counts}
        return [c for wanted in meanings for c in self.counts if said[c] == wanted]

    @cached_property
    def turnouts(self) -> list[str]:
        """The columns of rates that say they are turnout."""
        named = [c for c in self.rates if meaning(c) == "turnout"]
        return [c for c in named if words.name_key(c) == "turnout"] or named

    def total(self, column: str) -> float:
        """A column's sum, with a figure that is written on every row of a place counted once."""
        if column not in self._totals:
            values = self.counts.get(column, pd.Series(dtype=float))
            once = counted_once(values, self.places.groups, self.labels)
            self._totals[column] = float(once.sum())
        return self._totals[column]

    def share(self, top: str | pd.Series, bottom: str | None) -> pd.Series:
        """Row by row, one count over another, or over the census."""
        people = self.counts[bottom] if bottom else self.places.people
        return (self.counts[top] if isinstance(top, str) else top) / people.replace(0, np.nan)

    def gives(self, rate: str, top: str | pd.Series, bottom: str | None, slack: float) -> bool:
        """Whether the stated `rate` is that share."""
        gaps = (self.share(top, bottom) - self.rates[rate]).abs().dropna()
        return bool(len(gaps)) and bool((gaps <= slack).mean() >= 0.8)

    def added(self, columns: list[str]) -> pd.Series:
        return pd.DataFrame({column: self.counts[column] for column in columns}).sum(axis=1)

    def is_sum(self, whole: str, parts: list[str], slack: float = 0.05) -> bool:
        """Whether a column is the sum of others, or up to `slack` more."""
        ratio = (self.added(parts) / self.counts[whole]).dropna()
        return bool(len(ratio)) and bool(ratio.between(1 - slack, 1.002).mean() >= 0.9)


def _is_rate(column: str, texts: pd.Series, values: pd.Series) -> bool:
    if texts.str.endswith("%").any() or "%" in column:
        return True
    if texts.str.fullmatch(r"0[.,]\d+").any() and meaning(column) != "cast":
        return True
    named = meaning(column) == "turnout" or words.says(column, "percent")
    return bool(values.max() <= 150 and (named or (values % 1 > 0).any()))


def _is_label(column: str, table: Table) -> bool:
    coded = words.mentions(column, "code") or words.mentions(column, "identifier")
    ordinal = words.says(column, "subdivision", "period") or words.name_key(column).endswith("_nr")
    named = meaning(column) or words.says(column, "party")
    return (coded or ordinal or column in table.unnamed) and not named
