"""Matching the columns and the labels of a poll or of results to the population's."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import pandas as pd

from turnout_core.data import bands, words
from turnout_core.data.checks import listing
from turnout_core.data.wider_bands import banding
from turnout_core.reading.recipe import TableChoices
from turnout_core.reading.report import MOST_VALUES, Log, plural
from turnout_core.reading.suggestions import suggest
from turnout_core.reading.table import Table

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

    @property
    def lookup(self) -> dict[str, str | None]:
        return {**self.aliases, **{words.key(category): category for category in self.categories}}

    @property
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


def match_columns(
    table: Table,
    choices: TableChoices,
    dimensions: Mapping[str, Dimension],
    log: Log,
    reserved: Collection[str | None] = (),
) -> dict[str, str]:
    """Each dimension's column: the one chosen, else the one of its name, else one of its labels."""
    found: dict[str, str] = {}
    if not dimensions:
        return found
    spoken_for = {
        words.find(name, table.columns) for name in [*choices.columns, *filter(None, reserved)]
    }
    for name, wanted in choices.columns.items():
        if wanted is None or not (column := table.column(name, f"for {wanted!r}", log)):
            continue
        if (dimension := words.find(wanted, dimensions)) is None:
            log.add(
                "error",
                f"the population has no {wanted!r}, only {listing(list(dimensions))}.",
                column,
            )
        elif dimension in found:
            log.add("error", f"{wanted!r} already comes from column {found[dimension]!r}.", column)
        else:
            found[dimension] = column

    def free() -> list[str]:
        return [c for c in table.columns if c not in spoken_for and c not in found.values()]

    for name, about in dimensions.items():
        named = [c for c in free() if c not in table.unnamed]
        if name not in found and (
            column := words.find(name, named) or words.find(about.column, named)
        ):
            found[name] = column
    for name, about in dimensions.items():
        # A column of the right name gives way to one that has the labels: "State" to "State code".
        column = found.get(name)
        if column and (column in spoken_for or _fits(table, column, about)):
            continue
        if column := _by_content(table, free(), about):
            log.add("note", f"taken as {name!r}, going by what it holds.", column)
            found[name] = column
    return {name: found[name] for name in dimensions if name in found}


def resembling(
    table: Table,
    choices: TableChoices,
    dimensions: Mapping[str, Dimension],
    found: Mapping[str, str],
    log: Log,
    reserved: Collection[str | None],
) -> dict[str, str]:
    """`found`, with columns whose labels only resemble a dimension's. Those still need matching."""
    taken = {
        words.find(name, table.columns) for name in [*choices.columns, *filter(None, reserved)]
    }
    likeness = {}
    for column in table.columns:
        if column in taken or column in found.values() or column in table.numeric:
            continue
        labels = sorted(table.labels.get(column, ()))
        for name, dimension in dimensions.items():
            fewer, more = sorted([len(labels), len(dimension.categories)])
            if name not in found and 0.6 * more < fewer <= 400:
                likeness[name, column] = len(suggest(labels, dimension.categories, ())) / more
    columns = dict(found)
    for (name, column), share in sorted(likeness.items(), key=lambda item: -item[1]):
        if share > 0.6 and name not in columns and column not in columns.values():
            log.add("note", f"taken as {name!r}, going by what it holds.", column)
            columns[name] = column
    return {name: columns[name] for name in dimensions if name in columns}


def _fits(table: Table, column: str, dimension: Dimension) -> bool:
    labels = table.labels.get(column, set())
    return bool(dimension.age_bands) or len(labels & set(dimension.lookup)) > len(labels) / 10


def _by_content(table: Table, columns: list[str], dimension: Dimension) -> str | None:
    known = set(dimension.lookup)
    if all(words.label_is(label, "yes") or words.label_is(label, "no") for label in known):
        return None
    shared = {
        column: len(labels & known)
        for column in columns
        if column not in table.numeric
        and (labels := table.labels.get(column))
        and len(labels & known) >= max(2, 0.75 * len(labels), len(dimension.categories) / 2)
    }
    best = [column for column, n in shared.items() if n == max(shared.values())]
    if not best and dimension.age_bands:
        best = words.named(columns, "age")
    return best[0] if len(best) == 1 else None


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
