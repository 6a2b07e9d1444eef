"""Party choice across the files: which of them name parties, and the options that they come to."""

import dataclasses

import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.data.choices import INVALID, OTHER, ChoicePoll, Choices, Votes
from turnout_core.reading import answers, ballots, votes
from turnout_core.reading.ballots import LABEL, VOTES, PartyChoices
from turnout_core.reading.parts import MarginPart, Part
from turnout_core.reading.report import Finding
from turnout_core.reading.result import Reading
from turnout_core.reading.vote_totals import TOLERANCE

_USUAL = ("party", "vote", "party_name", "partei", "parti", "partido", "puolue", "erakond")


def find_party_tables(reading: Reading, parties: PartyChoices) -> None:
    """Mark the polls and the results that name parties. Any others only tell who voted."""
    for poll in reading.surveys:
        poll.party_column = _party_column(poll, parties)
    named = {
        words.key(label)
        for poll in reading.surveys
        if poll.table and poll.party_column
        for label in parties.relabelled(poll.table.rows[poll.party_column].drop_duplicates())
    }
    results = [part for part in [*reading.margins, *reading.earlier] if part.table]
    for part in results:
        part.party_column = _party_column(part, parties)
        polled = named & set(map(words.key, _headings(part, parties)))
        part.by_party = part.party_column is not None or len(polled) > 1
    if not any(part.by_party for part in reading.margins):
        for part in [p for p in results if not p.earlier and _is_wide(p, parties)][:1]:
            part.by_party = True
    found = named or any(part.by_party for part in reading.margins)
    if not found and all(part.table for part in reading.parts):
        cause = (
            f"no poll and no results have the column {parties.column!r} (--choice), or a column of "
            "votes for each party."
        )
        reading.population.log.findings.append(Finding("error", "The files", cause))


def _party_column(part: Part, parties: PartyChoices) -> str | None:
    """The chosen column. Results may call it by another of its usual names."""
    if (table := part.table) is None:
        return None
    column = words.find(parties.column, table.columns)
    if column is None and isinstance(part, MarginPart):
        worded = [c for c in table.columns if c not in table.numeric]
        column = next(filter(None, (words.find(name, worded) for name in _USUAL)), None)
        if column and answers.is_yes_no(table, column):
            return None
        if column:
            part.log.add("note", "taken as the column that names the party.", column)
    return column


def _headings(part: MarginPart, parties: PartyChoices) -> list[str]:
    assert part.table is not None
    labels = parties.relabelled(pd.Series(votes.party_columns(part.table, ()), dtype=str))
    return [label for label in labels if label and ballots.kind(label) == "party"]


def _is_wide(part: MarginPart, parties: PartyChoices) -> bool:
    """Whether a file's spare columns of counts are parties, and not other turnout figures."""
    assert part.table is not None
    table, choices = part.table, part.choices
    headings = [name for name in _headings(part, parties) if not votes.is_turnout_figure(name)]
    if choices.voters or choices.rate or choices.outcome or len(headings) < 2:
        return False
    stated = [c for c in table.numeric if ballots.kind(c) in ("cast", "valid")]
    sums = {c: table.figures(c, choices).sum() for c in [*stated, *headings] if c in table.rows}
    parts = sum(sums.get(heading, 0) for heading in headings)
    return not stated or any(parts <= 1.01 * sums[column] for column in stated)


def turnout_parts(reading: Reading) -> list[MarginPart]:
    """The results that give turnout. Votes give way to a table of turnout by the same groups."""
    parts = [part for part in reading.margins if part.margin]
    for part in [part for part in parts if part.by_party]:
        assert part.margin is not None
        for other in parts:
            if other.by_party or not other.margin or not other.choices.fitted:
                continue
            if set(other.margin.by) == set(part.margin.by):
                ours, theirs = (p.margin.table["voters"].sum() for p in (part, other) if p.margin)
                cause = (
                    f"it has {ours:,.0f} votes and {other.source.name} {theirs:,.0f} voters. "
                    "Turnout is taken from that, and the parties' shares from this."
                )
                part.log.add(
                    "warning" if abs(ours - theirs) > TOLERANCE * theirs else "note", cause
                )
                parts.remove(part)
                break
    return parts


def party_choices(reading: Reading, parties: PartyChoices) -> Choices | None:
    """The options, the polls and the votes; `None` after an error."""
    counted = [part for part in reading.margins if part.votes is not None and part.choices.fitted]
    source = max(
        counted, key=lambda part: 0 if part.votes is None else len(part.votes), default=None
    )
    for part in (part for part in counted if source and part is not source):
        part.log.add("warning", "only its turnout is used: the votes come from a finer table.")
    polled = [(part, *poll) for part in reading.surveys for poll in part.ballots.items()]
    if source is None and not polled:
        cause = "nobody names a party, and no results that are fitted have votes for one."
        reading.population.log.findings.append(Finding("error", "The files", cause))
        return None
    table = source.votes if source else None
    options, option_of = ballots.settle_options(
        None if table is None else table.groupby(LABEL, sort=False)[VOTES].sum(),
        [(rows.groupby(LABEL, sort=False)["count"].sum(), part.log) for part, _, rows in polled],
        parties,
        (source or polled[0][0]).log,
    )
    if reading.errors:
        return None

    def with_options(rows: pd.DataFrame) -> pd.DataFrame:
        chosen = words.each(rows[LABEL], lambda label: option_of.get(words.key(label)))
        return rows.assign(option=chosen)[chosen.notna()]

    polls: dict[str, ChoicePoll] = {}
    for poll, name, rows in polled:
        name = f"{name}_{len(polls) + 1}" if name in polls else name
        polls[name] = ChoicePoll(name, with_options(rows), poll.source.name)
    choices = Choices(options, tuple(polls.values()))
    if source is None or table is None:
        return choices
    table = with_options(table).rename(columns={VOTES: "votes"})
    _note_absences(source, table, options)
    return dataclasses.replace(choices, results=Votes(source.by, table, source.source.name))


def _note_absences(part: MarginPart, table: pd.DataFrame, options: tuple[str, ...]) -> None:
    if not part.by:
        return
    place = table[list(part.by)].astype(str).agg(" / ".join, axis=1)
    counts = (
        table["votes"].groupby([place, table["option"]], sort=False).sum().unstack(fill_value=0)
    )
    for option in (option for option in options if option not in (OTHER, INVALID)):
        if len(absent := counts.index[counts[option] == 0]):
            cause = f"{option!r} has no votes in {listing(absent, 4)}, so it did not stand there."
            part.log.add("note", cause)
