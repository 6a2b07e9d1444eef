"""Which columns of a population file are dimensions, what they are called, and their order."""

import re
from collections.abc import Collection, Sequence

import pandas as pd

from turnout_core.data import bands, words
from turnout_core.data.checks import RESERVED_COLUMNS
from turnout_core.reading import numbers
from turnout_core.reading.columns import share_codes
from turnout_core.reading.limits import LIMITS
from turnout_core.reading.matching import IDENTIFIERS
from turnout_core.reading.parts import PopulationPart
from turnout_core.reading.reshape import is_uncertainty
from turnout_core.reading.table import Table


def dimension_columns(
    part: PopulationPart, table: Table, count: str, others: Sequence[Table], wanted: Collection[str]
) -> dict[str, str]:
    """Each dimension's name and its column. `wanted` are names that other choices refer to."""
    chosen = {
        table.column(name, f"for {role!r}", part.log)
        if role
        else words.find(name, table.columns): role
        for name, role in part.choices.columns.items()
    }
    found: dict[str, str] = {}
    for column in table.columns:
        values = table.rows[column]
        if column == count or chosen.get(column, "") is None:
            continue
        name = usable_name(chosen.get(column) or _default_name(column, table, others))
        asked = column in chosen or bool(words.find(name, wanted)) or len(table.columns) == 2
        if not asked and not _is_dimension(name, values, table, others):
            continue
        shared = asked or any(words.find(name, other.columns) for other in others)
        if _holds_ids(column, values):
            part.log.add("error" if asked else "warning", IDENTIFIERS, column, rows=len(values))
            continue
        if cause := _too_many(values, asked, others):
            part.log.add("error" if shared else "warning", cause, column)
            continue
        if words.find(name, found) and column in chosen:
            part.log.add("error", f"another column is already called {name!r}.", column)
        while words.find(name, found):
            name += "_2"
        found[name] = column
    names = {column: name for name, column in found.items()}
    part.settle(columns={c: names.get(c) for c in table.columns if c != count})
    return found


def _too_many(values: pd.Series, asked: bool, others: Sequence[Table]) -> str | None:
    size, most, guessed = values.nunique(), LIMITS["categories"], LIMITS["guessed categories"]
    if size > most:
        return f"it has {size:,} categories and the limit is {most:,}."
    if size <= guessed or asked:
        return None
    labels = values.drop_duplicates()
    for other in others:
        if any(labels.isin(column).mean() > 0.25 for _, column in other.rows.items()):
            return None
    return (
        f"it has {size:,} categories and the limit is {guessed:,} for a column that the other "
        f"files hardly cover. Choose it (--dimensions) to have up to {most:,}."
    )


def _is_dimension(name: str, values: pd.Series, table: Table, others: Sequence[Table]) -> bool:
    shared = [other for other in others if words.find(name, other.columns)]
    if not shared and is_uncertainty(str(values.name), table):
        return False
    if values.name in table.numeric:
        # Other figures, such as `voters`, may well have the same name in another file.
        counts = any(
            words.named([str(values.name)], role)
            for role in ("count", "voters", "eligible", "rate")
        )
        whole = values.str.fullmatch(r"\d*(\.0)?").mean() > 0.5
        return bool(
            not counts
            and whole
            and (shared or words.named([name], "age") or _has_codes(values, table, others))
        ) and not _is_period(values)
    return bool(shared or (values.nunique() > 1 and (values != "").mean() > 0.5))


def _has_codes(values: pd.Series, table: Table, others: Sequence[Table]) -> bool:
    """Whether another file knows this column's groups by their codes alone."""
    column = str(values.name)
    codes = table.labels.get(column) or set(values.unique()[:5000])
    twins = [
        table.labels.get(name, set())
        for name in table.columns
        if name not in table.numeric and (values.groupby(table.rows[name]).nunique() == 1).all()
    ]
    return any(
        share_codes(column, codes, name, set(other.rows[name].unique()[:5000]) - {""})
        for other in others
        if not any(twin & labels for twin in twins for labels in other.labels.values())
        for name in other.numeric
    )


def _is_period(values: pd.Series) -> bool:
    years = all(map(numbers.is_year, values.unique()))
    return years and not words.mentions(str(values.name), "birth")


def _holds_ids(column: str, values: pd.Series) -> bool:
    """A table of regions alone also has a label a row, so go by the name."""
    if len(values) < 50 or values.nunique() < 0.95 * len(values):
        return False
    only_id_words = set(words.name_key(column).split("_")) <= set(
        words.vocabulary()["parts"]["identifier"]
    )
    return only_id_words


def _default_name(column: str, table: Table, others: Sequence[Table]) -> str:
    if column not in table.unnamed:
        shouting = all(name == name.upper() for name in table.columns if len(name) > 1)
        return column.lower() if shouting else column
    labels = {label for label in table.labels.get(column, ()) if not words.is_total(label)}
    for other in others:
        for name, theirs in other.labels.items():
            if name not in other.unnamed and len(labels & theirs) >= max(2, len(labels) / 2):
                return name
    if bands.of(labels):
        return "age_group"
    if labels and all(words.concept(label, "sex") for label in labels):
        return "sex"
    return column


def usable_name(name: str) -> str:
    """Options part names with commas and colons, and results have columns of their own."""
    name = words.clean(re.sub("[,:]", " ", name)) or "group"
    return f"{name}_group" if name in RESERVED_COLUMNS else name


def natural_order(categories: Sequence[str]) -> list[str] | None:
    """Age bands from the youngest, or levels of education from the lowest."""
    if ages := bands.of(categories):
        return [*ages, *(category for category in categories if category not in ages)]
    levels = list(words.vocabulary()["education"])
    meanings = {words.concept(category, "education"): category for category in categories}
    if None in meanings or len(meanings) < max(2, len(categories)):
        return None
    return [meanings[level] for level in levels if level in meanings]
