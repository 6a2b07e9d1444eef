"""A table of votes by party, in either layout, as one row for each unit and label.

Long results name the party in a column, and may have a row for each candidate or station. Wide
results have a column for each party.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.data.choices import OTHER
from turnout_core.reading import ballots, repeats, totals
from turnout_core.reading.ballots import BALLOTS, KIND, LABEL, VOTES, PartyChoices
from turnout_core.reading.limits import Refusal
from turnout_core.reading.recipe import TableChoices
from turnout_core.reading.report import Log, plural
from turnout_core.reading.table import Table
from turnout_core.reading.tallies import meaning
from turnout_core.reading.vote_totals import TOLERANCE, reconciled

_COUNTS = ("votes", "vote_count", "candidatevotes", "n", "count", "value", "stimmen", "hääli")
_NO_PARTY = {"pct", "percent", "percentage", "share", "rate", "year", "nr", "no", "number"}
_NO_PARTY |= {"majority", "margin", "seats", "swing", "postal", "stations", "precincts"}
_VOTES_WORD = re.compile(r"^votes?[ _]+(for[ _]+)?|[ _]+votes?$", re.IGNORECASE)


_KNOWN_AS = {
    "cast": "Voters",
    "valid": "Valid votes",
    "eligible": "Electorate",
    "turnout": "Turnout",
}


def is_turnout_figure(column: str) -> bool:
    """Whether a heading is one such as "Total votes counted", which no party has."""
    return meaning(column) is not None


def party_columns(table: Table, units: Sequence[str]) -> dict[str, str]:
    """The columns that could hold a count of a wide table, each with its label."""
    found = {}
    for column in table.numeric:
        described = not _NO_PARTY.isdisjoint(words.name_key(column).split("_"))
        coded = words.mentions(column, "identifier") or words.mentions(column, "code")
        percent = "%" in column or table.rows[column].str.endswith("%").any()
        known = ballots.kind(column) != "party"
        if meaning(column) == "turnout":
            percent |= table.figures(column, TableChoices()).max() <= 100
        if column in units or column in table.unnamed or percent:
            continue
        if not known and (said := _KNOWN_AS.get(meaning(column) or "")):
            found[column] = said
        elif known or not (described or coded):
            found[column] = column if known else _VOTES_WORD.sub("", column)
    return found


def read_votes(
    table: Table,
    choices: TableChoices,
    parties: PartyChoices,
    units: Sequence[str],
    log: Log,
    count: str | None = None,
) -> pd.DataFrame:
    """The columns `units`, with `LABEL`, its `KIND` and its `VOTES`, summed over everything else.

    The kinds are those of `BALLOTS`, and "abstained" where the file gives non-voters or the
    electorate. Stated totals are checked against their parts and left out. `count` is the column
    of votes in a long table. Raises `Refusal`; other findings go to `log`.
    """
    rows = table.filtered(choices, log).rows
    column = words.find(parties.column, table.columns)
    rest = [c for c in table.columns if c not in units and c != column]
    totals.refuse_periods(rows, [c for c in rest if words.named([c], "wave") or _dated(c)], log)
    worded = [*units, *(c for c in rest if c not in table.numeric)]
    rows = rows[~totals.named_totals(rows, worded, dict.fromkeys(units, ()), None, log)]
    if column is None:
        found = _from_wide(table, rows, choices, parties, units, log)
    else:
        found = _from_long(table, rows, choices, parties, units, log, column, count)
    found[KIND] = ballots.kinds(found[LABEL])
    if len(unknown := found[(found[KIND] == "unknown") & (found[VOTES] > 0)]):
        log.values("note", "left out: it is no party.", unknown[LABEL].rename(column))
    found[LABEL] = found[LABEL].groupby(words.each(found[LABEL], words.key, str)).transform("first")
    found = found[found[KIND] != "unknown"].assign(**{":all": ""})
    keys = list(units) or [":all"]
    found = found.groupby([*keys, LABEL, KIND], sort=False, as_index=False)[VOTES].sum()
    if found.loc[found[KIND].isin(BALLOTS) & (found[VOTES] > 0), LABEL].nunique() < 2:
        raise Refusal(f"it has votes for fewer than two parties: {listing(found[LABEL].unique())}.")
    return reconciled(found, keys, log)[[*units, LABEL, KIND, VOTES]]


def _dated(column: str) -> bool:
    return not {"year", "election", "jahr", "aasta", "år"}.isdisjoint(
        words.name_key(column).split("_")
    )


def _from_long(
    table: Table,
    rows: pd.DataFrame,
    choices: TableChoices,
    parties: PartyChoices,
    units: Sequence[str],
    log: Log,
    column: str,
    count: str | None,
) -> pd.DataFrame:
    free = [c for c in table.columns if c not in units and c != column]
    named = [c for name in _COUNTS for c in free if words.name_key(c) == name]
    figures = [c for c in party_columns(table, units) if c != column and ballots.kind(c) == "party"]
    if count is None and not named and len(figures) != 1:
        raise Refusal(
            'choose the column with the number of votes ("count" in a recipe). Expected '
            f"'votes' or 'N'; found {listing(table.columns, 15)}."
        )
    count = table.column(count, "for the votes", log) if count else (named or figures)[0]
    if count is None:
        raise Refusal("its votes cannot be counted.")
    votes = table.numbers(rows[count], "count", choices, log)
    log.values("warning", "the votes are missing, and taken as none.", rows[count][votes.isna()])
    labels = parties.relabelled(rows[column])
    if (nameless := (rows[column] == "") & (votes > 0)).any():
        cause = f"{plural(votes[nameless].sum(), 'vote')} without a party count as {OTHER!r}."
        log.add("warning", cause, column, "", nameless.sum())
        labels[nameless] = OTHER
    found = rows[list(units)].assign(**{LABEL: labels, VOTES: votes.fillna(0)})
    others = [c for c in free if c not in table.numeric or repeats.is_label(rows[c])]
    others = [c for c in others if c != count]
    if again := int(found.duplicated([*units, LABEL]).sum()):
        log.add("note", "added to other rows of the same party and place.", rows=again)
        doubtful = rows[[c for c in others if not words.find(c, choices.add_over)]]
        places = repeats.group_numbers(rows[list(units)])
        repeats.refuse_unlike_results(doubtful, places, found[VOTES], None, log)
    if copies := int((rows.duplicated() & (votes > 100)).sum()):
        log.add("warning", "the same as an earlier row, and counted again.", rows=copies)
    # The electorate is written beside every party, so it is usable only if it is the unit's own.
    for stated in [c for c in free if c != count and ballots.kind(c) == "eligible"][:1]:
        people = table.numbers(rows[stated], "count", choices, log)
        places = repeats.group_numbers(rows[list(units)])
        once = repeats.counted_once(people, places, rows[[column, *others]], 1.0)
        if once.sum() == people.sum() and places.duplicated().any():
            log.add("note", "not used, as it differs between the rows of one place.", stated)
        else:
            each = rows[list(units)].assign(**{LABEL: stated, VOTES: once})
            found = pd.concat([found, each[once > 0]], ignore_index=True)
    return found


def _from_wide(
    table: Table,
    rows: pd.DataFrame,
    choices: TableChoices,
    parties: PartyChoices,
    units: Sequence[str],
    log: Log,
) -> pd.DataFrame:
    ignored = [words.find(c, table.columns) or "" for c, use in choices.columns.items() if not use]
    labels = parties.relabelled(pd.Series(party_columns(table, [*units, *ignored]), dtype=str))
    counts = pd.DataFrame(
        {c: table.numbers(rows[c], "count", choices, log) for c in labels.index[labels != ""]}
    ).fillna(0)
    kinds = ballots.kinds(labels[counts.columns])
    standing = [c for c in counts if kinds[c] in BALLOTS]
    if len(standing) < 2:
        raise Refusal(
            f"it has neither a column {parties.column!r} nor a column of votes for each party. "
            f"It has {listing(table.columns, 15)}."
        )
    sums = counts[standing].sum(axis=1)
    if any(np.allclose(sums[sums > 0], whole, rtol=0.02) for whole in (1, 100)):
        raise Refusal("its parties have shares, where counts of votes are needed.")
    for column in standing if len(standing) > 2 else ():
        if np.allclose(2 * counts[column], sums, rtol=TOLERANCE):
            log.add("note", "left out as the total of the other columns.", column)
            counts = counts.drop(columns=column)
    # A wide table's unread column would be a party lost, so junk in one is an error.
    for column in table.columns:
        if column not in (*table.numeric, *units, *ignored):
            figures = pd.to_numeric(rows[column], errors="coerce").notna()
            if figures.mean() > 0.5 and not words.mentions(column, "code"):
                table.numbers(rows[column], "count", choices, log)
    taken = [c for c in counts if c in standing]
    others = [c for c in table.columns if c not in (*units, *counts, *table.numeric)]
    doubtful = rows[[c for c in others if not words.find(c, choices.add_over)]]
    places = repeats.group_numbers(rows[list(units)])
    repeats.refuse_unlike_results(doubtful, places, counts[taken].sum(axis=1), None, log)
    log.add("note", f"the columns {listing(taken, 30)} are taken as the votes of parties.")
    parts = [rows[list(units)].assign(**{LABEL: labels[c], VOTES: counts[c]}) for c in counts]
    return pd.concat(parts, ignore_index=True)
