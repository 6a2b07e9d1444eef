"""Who was voted for: the options, what polls say of them, and the official votes."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from turnout_core.data import checks
from turnout_core.data.groups import match_rows
from turnout_core.errors import DataError

MAX_OPTIONS = 20
#: The option that gathers small parties, and the one for spoilt and blank ballots.
OTHER, INVALID = "Other", "Invalid ballots"
#: Tables of choices put these beside the category columns.
RESERVED_COLUMNS = ("option", "votes")
COLOUR = re.compile(r"#[0-9a-fA-F]{6}")


@dataclass(frozen=True, eq=False)
class ChoicePoll:
    """The respondents who named an option: `table` has category columns, `option` and `count`.

    Like a `Survey`, it may lack columns of the population or have only a grouping of one.
    """

    name: str
    table: pd.DataFrame
    source: str = ""

    @property
    def respondents(self) -> float:
        return float(self.table["count"].sum())


@dataclass(frozen=True, eq=False)
class Votes:
    """Counted votes: `table` has the columns of `by`, `option` and `votes`.

    An empty `by` is the whole country, and groups may be missing. An option without a vote in a
    group that has votes did not stand there.
    """

    by: tuple[str, ...]
    table: pd.DataFrame
    source: str = ""


@dataclass(frozen=True, eq=False)
class Choices:
    """What is known of the choice among `options`, of those who voted.

    It takes polls, official `results`, or both. `colours` maps options to `#rrggbb`. A simulated
    election has its `truth` in every cell.
    """

    options: tuple[str, ...]
    polls: tuple[ChoicePoll, ...] = ()
    results: Votes | None = None
    colours: Mapping[str, str] = field(default_factory=dict)
    truth: Votes | None = None

    def checked(self, cells: pd.DataFrame) -> "Choices":
        """In canonical form for this population. Raises `DataError` if they do not fit it."""
        options = tuple(map(str, self.options))
        if not 2 <= len(options) <= MAX_OPTIONS:
            raise DataError(
                f"Party choice takes 2 to {MAX_OPTIONS} options, not {len(options)} "
                f"({checks.listing(options)})."
            )
        checks.distinct("option", options)
        checks.distinct("party poll", [poll.name for poll in self.polls])
        if not self.polls and self.results is None:
            raise DataError("Party choice needs a poll or official votes.")
        for column in RESERVED_COLUMNS:
            if column in cells:
                raise DataError(f"population, column {column!r}: results use this name; rename it.")
        for option, colour in self.colours.items():
            if not COLOUR.fullmatch(colour):
                raise DataError(f"The colour of {option!r} must be like '#1f77b4', not {colour!r}.")
        results = self.results and _votes(self.results, options, cells)
        polls = tuple(_poll(poll, options, cells) for poll in self.polls)
        for table, what in [(results.table, "vote")] if results else [(_pooled(polls), "backer")]:
            if unseen := [option for option in options if option not in set(table["option"])]:
                raise DataError(f"The option {unseen[0]!r} has no {what}; leave it out.")
        colours = {o: self.colours[o].lower() for o in options if o in self.colours}
        truth = self.truth and _votes(self.truth, options, cells)
        return Choices(options, polls, results, colours, truth)


def _pooled(polls: tuple[ChoicePoll, ...]) -> pd.DataFrame:
    return pd.concat([poll.table[["option"]] for poll in polls])


def _counted(
    table: pd.DataFrame,
    by: list[str],
    count: str,
    options: tuple[str, ...],
    cells: pd.DataFrame,
    source: str,
) -> pd.DataFrame:
    """One row for each group and option that has anybody."""
    if "option" not in table:
        raise DataError(f"{source}: column 'option' is missing.")
    table = checks.with_numbers(table, [count], source)
    table = checks.with_categories(table[table[count] > 0].copy(), by, cells, source)
    if table.empty:
        raise DataError(f"{source}, column {count!r}: nobody chose any option.")
    named = table["option"].astype(str)
    if (unknown := ~named.isin(options)).any():
        raise DataError(
            f"{source}, column 'option': {checks.listing(named[unknown].unique())} is not one of "
            f"{checks.listing(options, MAX_OPTIONS)}."
        )
    table["option"] = pd.Categorical(named, categories=options)
    return checks.summed(table, [*by, "option"], [count])


def _poll(poll: ChoicePoll, options: tuple[str, ...], cells: pd.DataFrame) -> ChoicePoll:
    by = [c for c in cells.columns if c in poll.table and c not in checks.RESERVED_COLUMNS]
    table = _counted(poll.table, by, "count", options, cells, poll.source or poll.name)
    return dataclasses.replace(poll, table=table)


def _votes(votes: Votes, options: tuple[str, ...], cells: pd.DataFrame) -> Votes:
    source, by = votes.source or "votes", list(votes.by)
    for column in by:
        if column not in votes.table or column not in cells or column in checks.RESERVED_COLUMNS:
            raise DataError(f"{source}, column {column!r}: not in both it and the population.")
    table = _counted(votes.table, by, "votes", options, cells, source)
    if by and (empty := match_rows(table, cells, by) < 0).any():
        group = " / ".join(table.loc[empty, by].iloc[0])
        raise DataError(f"{source}, column {by[-1]!r}: the population has nobody in {group}.")
    return Votes(tuple(by), table, votes.source)
