"""Matching the labels of a poll or of results to the population's."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from turnout_core.data import bands, words
from turnout_core.data.checks import listing
from turnout_core.data.wider_bands import banding
from turnout_core.reading.recipe import TableChoices
from turnout_core.reading.report import MOST_VALUES, Log, plural
from turnout_core.reading.suggestions import suggest

IDENTIFIERS = "nearly every row has its own value, as respondent IDs do; it cannot be a dimension."


@dataclass(frozen=True)
class Dimension:
    """A category column of the population.

    `column` is its name in the population file. `aliases` gives, for the key of each label in that
    file, the category it became, or `None` if it was left out; other files follow suit.
    """

    name: str
    column: str
    categories: tuple[str, ...]
    aliases: Mapping[str, str | None]

    @cached_property
    def topic(self) -> str | None:
        """Whether this is "sex", "age" or "education", by its name or its categories."""
        if all(words.concept(category, "sex") for category in self.categories):
            return "sex"
        return "age" if self.age_bands else words.topic(self.name)

    @cached_property
    def lookup(self) -> dict[str, str | None]:
        return {**self.aliases, **{words.key(category): category for category in self.categories}}

    @cached_property
    def age_bands(self) -> dict[str, bands.Band]:
        return bands.of(self.categories) or bands.of(self.aliases)


@dataclass
class Match:
    """How the labels of one column met a dimension's categories.

    Age bands that are unions of categories stay as they are, and `holders` gives each category's.
    """

    column: str
    rows: dict[str, int]
    categories: dict[str, str | None] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    suggested: dict[str, str] = field(default_factory=dict)
    holders: dict[str, str] = field(default_factory=dict)


def looks_like_ids(values: pd.Series) -> bool:
    return len(values) >= 50 and values.nunique() >= 0.95 * len(values)


def match_labels(
    values: pd.Series, dimension: Dimension, choices: TableChoices, *, wider: bool = True
) -> Match:
    """Give each label its category: as the user chose, by its key, or by the band that holds it."""
    lookup, age_bands = dimension.lookup, dimension.age_bands
    chosen = recoding(choices.recode, dimension.name)
    match = Match(str(values.name), values.value_counts(sort=False).to_dict())
    for label in match.rows:
        target = chosen.get(words.key(label), label)
        if target is None:
            match.categories[label] = None
        elif words.key(target) in lookup and target:
            match.categories[label] = lookup[words.key(target)]
        elif age_bands and (band := bands.holding(target, age_bands)):
            match.categories[label] = lookup[words.key(band)]
        elif bands.is_outside(target, age_bands):
            match.categories[label] = None
        else:
            match.unknown.append(label)
    if wider and age_bands:
        _admit_wider_bands(match, dimension, chosen)
    taken = set(filter(None, match.categories.values()))
    match.suggested = suggest(match.unknown, dimension.categories, taken)
    return match


def _admit_wider_bands(match: Match, dimension: Dimension, chosen: Mapping[str, str]) -> None:
    """A band that reaches past the population's ages holds other people, and is no union."""
    lows, highs = zip(*dimension.age_bands.values(), strict=True)
    spellings: dict[bands.Band, str] = {}
    wide = {
        label: spellings.setdefault(band, target)
        for label in match.unknown
        if (band := bands.parse(target := chosen.get(words.key(label), label)))
        and (band[0] == 0 or band[0] >= min(lows))
        and band[0] < band[1] <= max(highs)
        and band[1] in highs
        and band[0] in (0, *lows)
    }
    met = [*filter(None, match.categories.values()), *spellings.values()]
    if wide and (holders := banding(dict.fromkeys(met), dimension.categories)):
        match.categories |= wide
        match.unknown = [label for label in match.unknown if label not in wide]
        match.holders = holders


def _why_unknown(label: str, match: Match, dimension: Dimension) -> str:
    advice = f"It has {listing(dimension.categories)}. Match it to one, or leave it out."
    if label in match.suggested:
        advice = f"Did you mean {match.suggested[label]!r}?"
    if (band := bands.parse(label)) and band[0] < band[1]:
        met = {n: b for n, b in dimension.age_bands.items() if b[0] <= band[1] and band[0] <= b[1]}
        if cut := [name for name, b in met.items() if b[0] < band[0] or band[1] < b[1]]:
            return f"the bands do not nest: this cuts the population's {listing(cut)}. {advice}"
        if len(met) > 1:
            return (
                f"this band holds the population's {listing(list(met))}, but it also reaches past "
                f"them or overlaps another band of this file. {advice}"
            )
    return f"this is not in the population. {advice}"


def recoding(by_dimension: Mapping[str, Mapping], dimension: str) -> dict:
    """One dimension's part of `recode` or `scale`, by the key of each label."""
    entries = by_dimension.get(words.find(dimension, by_dimension) or "", {})
    return {words.key(label): target for label, target in entries.items()}


def apply_match(values: pd.Series, match: Match, dimension: Dimension, log: Log) -> pd.Series:
    """The rows' categories, NaN for a row that is left out. Unknown labels are errors."""
    counts = values.value_counts()
    unknown = counts[counts.index.isin(match.unknown)]
    for label, rows in unknown.head(MOST_VALUES).items():
        log.add("error", _why_unknown(label, match, dimension), match.column, label, rows)
    if len(rest := unknown.iloc[MOST_VALUES:]):
        cause = f"{plural(len(rest), 'more value')} that the population lacks."
        log.add("error", cause, match.column, rows=rest.sum())
    dropped = [label for label, category in match.categories.items() if category is None]
    log.values(
        "note", "left out, as chosen or as outside the population.", values[values.isin(dropped)]
    )
    return values.map(match.categories)
