"""Which columns of two files of results name the party, and which the unit."""

from collections.abc import Sequence

import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.reading import ballots
from turnout_core.reading.report import Log
from turnout_core.reading.table import Table

_PARTY = ("vote", "party", "party_name", "option", "choice", "list", "partei", "parti", "erakond")
_UNIT = {"unit", "station", "precinct", "district", "ward", "constituency", "booth", "nr", "no"}
_UNIT |= {"region", "county", "municipality", "area", "wahlkreis", "id", "code", "fips"}


def party_column(table: Table, asked: str) -> str | None:
    """The column that names the party; `None` in a wide table."""
    worded = [column for column in table.columns if column not in table.numeric]
    usual = (words.find(name, worded) for name in (*_PARTY, "candidate") if asked == "vote")
    return words.find(asked, table.columns) or next(filter(None, usual), None)


def unit_columns(
    tables: Sequence[Table],
    parties: Sequence[str | None],
    asked: Sequence[str] | None,
    logs: Sequence[Log],
) -> list[list[str]]:
    """The columns of each file that name a unit, in step. None at all for national totals."""
    if asked:
        found = [
            [table.column(name, "for the units", log) or "" for name in asked]
            for table, log in zip(tables, logs, strict=True)
        ]
        return found if all(map(all, found)) else []
    before, after = (_places(table, party) for table, party in zip(tables, parties, strict=True))
    pairs: dict[tuple[str, str], float] = {}
    for column, keys in before.items():
        shared = {other: _overlap(keys, after[other]) for other in after}
        namesake = words.find(column, after)
        if namesake and (shared[namesake] or keys.nunique() > 1):
            pairs[column, namesake] = shared[namesake]
        elif shared and max(shared.values()) > 0.5:
            pairs[column, max(shared, key=shared.__getitem__)] = max(shared.values())
    # Columns that agree worst are dropped first, while the rest tell the units apart as well.
    kept = list(pairs)
    for pair in sorted(pairs, key=pairs.__getitem__):
        rest = [other for other in kept if other != pair]
        if rest and _units(before, after, rest) == _units(before, after, kept):
            kept = rest
    if not kept:
        for table, party, log in zip(tables, parties, logs, strict=True):
            if table.rows[party].duplicated().any() if party else len(table.rows) > 1:
                cause = "no column names units that the other election has too (--units)."
                log.add("error", f"{cause} It has {listing(table.columns, 15)}.")
    return [[pair[side] for pair in kept] for side in (0, 1)]


def _places(table: Table, party: str | None) -> dict[str, pd.Series]:
    """The keys of each column that could name a place."""
    found = {}
    for column in table.columns:
        name, values = set(words.name_key(column).split("_")), table.rows[column]
        if column == party or "candidate" in name:
            continue
        if column in table.numeric and column != table.columns[0] and not name & _UNIT:
            continue
        if column in table.numeric and (
            ballots.kind(column) != "party" or words.named([column], "count") or "year" in name
        ):
            continue
        if column in table.numeric and len(table.rows) == 1:
            continue
        keys = words.each(values, words.key, str)
        # A colour or an abbreviation follows the party, where a place has several parties.
        if party is None or table.rows[party].groupby(keys).nunique().max() > 1:
            found[column] = keys
    return found


def _overlap(first: pd.Series, second: pd.Series) -> float:
    here, there = set(first), set(second)
    return len(here & there) / max(len(here), len(there))


def _units(
    before: dict[str, pd.Series], after: dict[str, pd.Series], pairs: Sequence[tuple[str, str]]
) -> list[int]:
    return [
        len(pd.DataFrame({pair[side]: keys[pair[side]] for pair in pairs}).drop_duplicates())
        for side, keys in enumerate((before, after))
    ]
