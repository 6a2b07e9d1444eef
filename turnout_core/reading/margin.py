"""From a table of official results to a margin."""

import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.reading import figures, matching, places, repeats, spread, totals
from turnout_core.reading.ballots import BALLOTS, KIND, LABEL, VOTES, PartyChoices
from turnout_core.reading.limits import Refusal
from turnout_core.reading.margin_groups import build_margin, with_groups
from turnout_core.reading.parts import MarginPart, PopulationPart
from turnout_core.reading.result_roles import settle_roles
from turnout_core.reading.table import Table
from turnout_core.reading.tallies import Tallies
from turnout_core.reading.votes import read_votes


def read_margin(part: MarginPart, table: Table, population: PopulationPart) -> None:
    table, asked = table.filtered(part.choices, part.log), part.choices
    reserved = [*(getattr(asked, role) for role in figures.ROLES), *asked.across]
    columns = places.group_columns(part, table, population, reserved)
    part.settle_columns(columns)
    if not (long := spread.by_category(part, table, population, columns)):
        _read(part, table, population, columns)
        return
    # The reshaped table's columns are not the file's, so the choices must not keep their names.
    choices = part.choices
    part.settle(across=(), eligible=None)
    try:
        _read(part, long[0], population, columns | {long[1]: spread.HEADING})
    finally:
        part.choices = choices


def read_party_results(
    part: MarginPart, table: Table, population: PopulationPart, parties: PartyChoices
) -> None:
    """The votes by group and party, and the margin that their sum makes."""
    table, log = table.filtered(part.choices, part.log), part.log
    choices = part.choices.replace(filters=())
    columns = places.group_columns(part, table, population, [part.party_column, choices.count])
    part.settle_columns(columns)
    if population.cells is None or population.pieces is None:
        return
    rows = table.rows[part.party_column] if part.party_column else pd.Series("", table.rows.index)
    require_groups(table, population, columns, rows.duplicated().sum() > len(rows) / 3)
    own = parties.replace(column=part.party_column or parties.column)
    counted = read_votes(table, choices, own, list(columns.values()), log, choices.count)
    cast = counted[KIND].isin(BALLOTS)
    found = counted[[LABEL]].assign(voters=counted[VOTES].where(cast, 0), cast=cast)
    if not cast.all():
        found["eligible"] = counted[VOTES]
    for name, column in columns.items():
        found = with_groups(part, population, name, counted.loc[found.index, column], found)
    if log.failed:
        return
    by = places.finest(list(columns), population.cells)
    part.by = tuple(by)
    part.votes = found.loc[found["cast"], [*by, LABEL]].assign(**{VOTES: found["voters"]})
    keys = [*by, *(f":{name}" for name in by), ":one"]
    groups = found.assign(**{":one": ""}).groupby(keys, sort=False, as_index=False)
    build_margin(
        part, population, groups[[c for c in ("voters", "eligible") if c in found]].sum(), by
    )


def _read(
    part: MarginPart, table: Table, population: PopulationPart, columns: dict[str, str]
) -> None:
    log, free = part.log, [c for c in table.columns if c not in columns.values()]
    located = places.locate(part, table, columns, population)
    settle_roles(part, Tallies(table, free, part.choices, located))
    choices = part.choices
    names = [*(getattr(choices, role) or "" for role in figures.ROLES), *choices.across]
    used = {words.find(name, table.columns) for name in names}
    rest = [column for column in free if column not in used]
    doubtful = [column for column in rest if not words.find(column, choices.add_over)]
    totals.refuse_periods(table.rows, doubtful, log)

    rows = without_totals(part, table, population, columns, choices.voters or choices.count)
    found = figures.read_figures(part, table, rows)
    if population.cells is None or population.pieces is None:
        return
    require_groups(table, population, columns, len(found) > (2 if "answer" in found else 1))
    rows = rows.loc[found.index]
    labels = rows[[c for c in rest if c not in table.numeric or repeats.is_label(rows[c])]]
    groups = repeats.group_numbers(
        rows[list(columns.values())].assign(**{":answer": found.get("answer", "")})
    )
    if not log.failed:
        found = _counted_once(part, found, groups, labels, located.census)
    for name, column in columns.items():
        found = with_groups(part, population, name, rows.loc[found.index, column], found)
    if not log.failed:
        build_margin(part, population, found, places.finest(list(columns), population.cells))


def without_totals(
    part: MarginPart,
    table: Table,
    population: PopulationPart,
    columns: dict[str, str],
    count: str | None,
) -> pd.DataFrame:
    """The rows to read. A column of groups that only says "Total" is taken out of `columns`."""
    real = {
        column: {*population.dimensions[name].lookup, *matching.recoding(part.choices.recode, name)}
        for name, column in columns.items()
    }
    worded = [c for c in table.columns if c in columns.values() or c not in table.numeric]
    count = words.find(count or "", table.columns)
    amounts = table.figures(count, part.choices) if count else None
    rows = table.rows[~totals.named_totals(table.rows, worded, real, amounts, part.log)]
    for name, column in list(columns.items()):
        labels = rows[column].unique()
        if all(words.is_total(label) and words.key(label) not in real[column] for label in labels):
            del columns[name]
    return rows


def require_groups(
    table: Table, population: PopulationPart, columns: dict[str, str], several_rows: bool
) -> None:
    if several_rows and not columns:
        codes = population.summed_over
        hint = f" The population's {listing(codes)} is no dimension until chosen." if codes else ""
        raise Refusal(
            f"none of its columns ({listing(table.columns)}) is in the population, which has "
            f"{listing(list(population.dimensions))}. Choose the one with the groups "
            '("columns" in a recipe).' + hint
        )


def _counted_once(
    part: MarginPart, found: pd.DataFrame, groups: pd.Series, labels: pd.DataFrame, census: float
) -> pd.DataFrame:
    """Check that the rows of a group are its parts, and count a repeated figure only once."""
    choices, log = part.choices, part.log
    if not groups.duplicated().any():
        return found
    if "rate" in found:
        return found[~found.assign(group=groups).duplicated()] if _agree(found, groups) else found
    found, disjoint = found.copy(), False
    if choices.eligible:
        once = repeats.counted_once(found["eligible"], groups, labels, census)
        if (again := (once == 0) & (found["eligible"] > 0)).any():
            log.add("note", "it is repeated, and counted once.", choices.eligible, rows=again.sum())
            if choices.rate:
                found["voters"] = found["voters"].mask(again, 0)
        disjoint = not again.any() and abs(once.sum() - census) < 0.2 * census
        found["eligible"] = once
    voters = found["eligible" if "answer" in found else "voters"]
    doubtful = [c for c in labels if not words.find(c, choices.add_over)]
    if not disjoint and not choices.add_over and "answer" not in found:
        once = repeats.counted_once(voters, groups, labels)
        if (again := (once == 0) & (voters > 0)).any() and voters.nunique() > 1:
            log.add(
                "warning", "it is repeated, and counted once.", choices.voters, rows=again.sum()
            )
            found["voters"] = once
            return found
    if not disjoint:
        repeats.refuse_unlike_results(labels[doubtful], groups, voters, census, log)
    twice = labels.assign(**{":group": groups, ":voters": voters}).duplicated() & (voters > 100)
    if twice.any():
        log.add("warning", "the same as an earlier row, and counted again.", rows=twice.sum())
    return found


def _agree(found: pd.DataFrame, groups: pd.Series) -> bool:
    return bool((found["rate"].groupby(groups).nunique() <= 1).all())
