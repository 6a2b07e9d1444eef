"""Finding the column of a poll or of results that holds each of the population's dimensions."""

from collections.abc import Collection, Mapping

from turnout_core.data import bands, words
from turnout_core.data.checks import listing
from turnout_core.reading.matching import Dimension
from turnout_core.reading.recipe import TableChoices
from turnout_core.reading.report import Log
from turnout_core.reading.suggestions import suggest
from turnout_core.reading.table import Table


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
        own = found.get(name)
        if own and (own in spoken_for or _fits(table, own, about)):
            continue
        if own and (other := _grouping_in(table, own, dimensions, found)):
            log.add("note", f"taken as {other!r}, going by what it holds.", own)
            found[other] = found.pop(name)
        elif column := _by_content(table, free(), about, own, log):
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
        if _is_somebody_elses(table, column):
            continue
        labels = sorted(table.labels.get(column, ()))
        for name, dimension in dimensions.items():
            fewer, more = sorted([len(labels), len(dimension.categories)])
            rival = dimension.topic and not _is_own(column, dimension)
            if rival and any(_is_own(other, dimension) for other in table.columns):
                continue
            if name not in found and 0.6 * more < fewer <= 400:
                likeness[name, column] = len(suggest(labels, dimension.categories, ())) / more
    columns = dict(found)
    for (name, column), share in sorted(likeness.items(), key=lambda item: -item[1]):
        if share > 0.6 and name not in columns and column not in columns.values():
            log.add("note", f"taken as {name!r}, going by what it holds.", column)
            columns[name] = column
    return {name: columns[name] for name in dimensions if name in columns}


def share_codes(name: str, codes: set[str], other_name: str, other_codes: set[str]) -> bool:
    """Whether two columns of numbers hold the same codes. 1, 2, 3 could be anything."""
    if len(codes & other_codes) < max(2, 0.75 * len(other_codes), len(codes) / 2):
        return False
    alike = set(words.tokens(name)) & set(words.tokens(other_name))
    alike = {w for w in alike if len(w) > 2 and not words.says(w, "own", "filler", "ballots")}
    return bool(alike - {"id"}) or all(len(code) > 2 or code[0] == "0" for code in codes if code)


def _held(table: Table, column: str, dimension: Dimension) -> int:
    """How many of a column's labels are the dimension's, age bands in any spelling."""
    labels, known, ages = table.labels.get(column, set()), dimension.lookup, dimension.age_bands
    if ages and column not in table.numeric and len(labels) <= 200:
        spans = set(ages.values())
        return sum(label in known or bands.parse(label) in spans for label in labels)
    return len(labels & set(known))


def _fits(table: Table, column: str, dimension: Dimension) -> bool:
    size = len(table.labels.get(column, ()))
    return bool(dimension.age_bands) or _held(table, column, dimension) > size / 10


def _grouping_in(
    table: Table, column: str, dimensions: Mapping[str, Dimension], found: Mapping[str, str]
) -> str | None:
    """The other dimension that a column holds: a poll's "region" may be the census's district."""
    labels = table.labels.get(column)
    fitting = [
        name
        for name, about in dimensions.items()
        if name not in found and labels and column not in table.numeric
        if labels <= set(about.lookup)
    ]
    return fitting[0] if len(fitting) == 1 else None


def _is_somebody_elses(table: Table, column: str) -> bool:
    return words.says(f"{column} {table.questions.get(column, '')}", "somebody_else")


def _is_own(column: str, dimension: Dimension) -> bool:
    """Whether a column's name is the dimension's, in other words."""
    if dimension.topic and words.says_only(column, dimension.topic, "own"):
        return True
    ours = {*words.tokens(dimension.name), *words.tokens(dimension.column)}
    rest = [word for word in words.tokens(column) if word not in ours]
    return len(rest) < len(words.tokens(column)) and all(words.says(w, "own") for w in rest)


def _by_content(
    table: Table, free: list[str], dimension: Dimension, own: str | None, log: Log
) -> str | None:
    """The column that has the dimension's labels. `own` has its name, but other labels."""
    known = set(dimension.lookup)
    if all(words.label_is(label, "yes") or words.label_is(label, "no") for label in known):
        return None

    def has_labels(column: str) -> bool:
        labels = table.labels.get(column, set())
        if column in table.numeric:
            codes = labels or set(table.rows[column].unique()[:5000])
            return not dimension.age_bands and share_codes(dimension.name, known, column, codes)
        fewest = max(2, 0.75 * len(labels), len(dimension.categories) / 2)
        return _held(table, column, dimension) >= fewest

    fitting = [c for c in free if has_labels(c) and not _is_somebody_elses(table, c)]
    named = [c for c in free if _is_own(c, dimension) and not _is_somebody_elses(table, c)]
    if not fitting and dimension.age_bands:
        asked = [c for c in free if words.says_only(table.questions.get(c, ""), "age", "own")]
        fitting = words.named(free, "age") or [
            c for c in named if bands.of(table.labels.get(c, ()))
        ]
        fitting = fitting or [c for c in asked if c in table.numeric]
    if preferred := [column for column in fitting if column in named]:
        fitting = preferred
    elif dimension.topic and (own or named):
        # Its labels match no better for being about a partner, or a candidate.
        fitting = []
        if not own and not suggest(
            sorted(table.labels.get(named[0], ())), dimension.categories, ()
        ):
            cause = (
                f"this may be the population's {dimension.name!r}, but it has other labels. Choose "
                'it ("columns" in a recipe) and match them.'
            )
            log.add("warning", cause, named[0])
    elif own:
        fitting = [c for c in fitting if (table.rows.groupby(own)[c].nunique() == 1).all()]
    if not fitting:
        return None
    column = fitting[0]
    if rivals := [c for c in fitting if _disagree(table, column, c, dimension)]:
        cause = (
            f"{listing([column, *rivals])} could each be the population's {dimension.name!r}. "
            'Choose one ("columns" in a recipe).'
        )
        log.add("error", cause)
        return None
    qualified = dimension.topic and words.says(column, dimension.topic) and column not in named
    if qualified and not words.named([column], "age"):
        log.add("warning", f"taken as {dimension.name!r}. Is it about the same people?", column)
    else:
        log.add("note", f"taken as {dimension.name!r}, going by what it holds.", column)
    return column


def _disagree(table: Table, one: str, other: str, dimension: Dimension) -> bool:
    ours, theirs = (
        words.each(table.rows[column], lambda label: dimension.lookup.get(words.key(label)))
        for column in (one, other)
    )
    return bool((ours.notna() & theirs.notna() & (ours != theirs)).any())
