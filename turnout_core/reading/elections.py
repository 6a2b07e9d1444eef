"""Two files of results, and perhaps a poll of recalled votes, as `Elections`."""

from collections.abc import Mapping, Sequence

import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.data.choices import OTHER
from turnout_core.data.elections import MAX_FLOW_OPTIONS, Elections
from turnout_core.errors import DataError
from turnout_core.reading import ballots
from turnout_core.reading.ballots import LABEL, VOTES, PartyChoices
from turnout_core.reading.files import Source
from turnout_core.reading.recall import read_recall
from turnout_core.reading.recipe import TableChoices
from turnout_core.reading.replay import TableLike, _source
from turnout_core.reading.report import Log, discreet, plural
from turnout_core.reading.table import Table, load_table
from turnout_core.reading.units import party_column, unit_columns
from turnout_core.reading.votes import read_votes

#: Units that the other file lacks are left out, if they hold no more than this share of votes.
MOST_UNMATCHED = 0.1


def read_elections(
    before: TableLike,
    after: TableLike,
    survey: TableLike | None = None,
    *,
    units: Sequence[str] | None = None,
    choice: str | None = None,
    other_below: float = 0.0,
    labels: Mapping[str, str | None] | None = None,
) -> Elections:
    """Read the results of two elections by unit, each a path or a DataFrame.

    Args:
        before: The earlier results: long, with a unit, a party and its votes in each row, or wide,
            with a column for each party. Non-voters are "Did not vote", or follow from a column of
            the electorate.
        after: The later results, of the same units.
        survey: Respondents' earlier and later votes, in columns `before` and `after`.
        units: The columns that name a unit. By default, those that both files share.
        choice: The column that names the party in long results. By default `vote` or `party`.
        other_below: Parties under this share of an election's votes are counted as Other.
        labels: Other names for parties: to join a renamed party to its past, or a coalition.

    Raises:
        DataError: With every problem that was found.

    Example:
        >>> votes = pd.DataFrame({"town": ["A", "B"], "Red": [600, 200], "Blue": [400, 800]})
        >>> read_elections(votes, votes).units
        ('A', 'B')
    """
    given = {"before": before, "after": after, "survey": survey}
    sources = [_source(table, role) for role, table in given.items() if table is not None]
    if not 0 <= other_below < 0.5:
        raise DataError(f"The share that makes a party Other is 0 to 0.5, not {other_below}.")
    parties = PartyChoices(column=choice or "vote", other_below=other_below, labels=labels or {})
    elections, logs = check_elections(sources, parties, units)
    if elections is None:
        errors = [f for log in logs for f in log.findings if f.level == "error"]
        raise DataError("\n".join(map(str, errors)))
    return elections


def check_elections(
    sources: Sequence[Source], parties: PartyChoices, units: Sequence[str] | None = None
) -> tuple[Elections | None, list[Log]]:
    """From the earlier results, the later, and perhaps a poll. `None` if a log has an error."""
    logs, tables = [Log(source.name) for source in sources], list[Table]()
    for source, log in zip(sources, logs, strict=True):
        with log.catching():
            tables.append(load_table(source, TableChoices(), nested=len(tables) < 2))
            log.findings += tables[-1].findings

    def failed() -> bool:
        return any(log.failed for log in logs)

    if failed():
        return None, logs
    named = [party_column(table, parties.column) for table in tables[:2]]
    places, results = unit_columns(tables[:2], named, units, logs[:2]), list[pd.DataFrame]()
    if failed():
        return None, logs
    for table, column, place, log in zip(tables, named, places, logs, strict=False):
        with log.catching():
            own = parties.replace(column=column or parties.column)
            results.append(_by_unit(read_votes(table, TableChoices(), own, place, log), place))
    if failed() or (matched := _matched(results, logs)) is None:
        return None, logs
    before, after = matched
    # A party is spelled as in the later file, so that it is seen to be the same.
    spelling = {words.key(label): label for label in after}
    before = before.rename(columns=lambda label: spelling.get(words.key(label), label))
    options = [_options(votes, parties, log) for votes, log in zip((before, after), logs)]  # noqa: B905
    poll = None
    if len(tables) > 2:
        with logs[2].catching():
            poll = read_recall(tables[2], options, parties, logs[2])
    if failed():
        return None, logs
    findings = discreet((f for log in logs for f in log.findings), [log.file for log in logs[2:]])
    before, after = (_merged(*pair) for pair in zip((before, after), options, strict=True))
    try:
        return Elections(before, after, poll, notes=tuple(map(str, findings))), logs
    except DataError as error:
        logs[1].add("error", str(error))
        return None, logs


def _by_unit(found: pd.DataFrame, place: Sequence[str]) -> pd.DataFrame:
    names = found[place[0]] if place else pd.Series("All", index=found.index)
    for column in place[1:]:
        names = names + " / " + found[column]
    names = names.groupby(words.each(names, words.key, str)).transform("first")
    votes = found.groupby([names, LABEL], sort=False)[VOTES].sum().unstack(fill_value=0)
    votes = votes.loc[names.unique(), found[LABEL].unique()]
    return votes.loc[votes.sum(axis=1) > 0, votes.sum() > 0]


def _matched(results: Sequence[pd.DataFrame], logs: Sequence[Log]) -> list[pd.DataFrame] | None:
    """Both results, with the units that they share, named as in the later."""
    keys = [votes.index.map(words.key) for votes in results]
    for votes, own, other, log in zip(results, keys, keys[::-1], logs, strict=False):
        if len(alone := votes[~own.isin(other)]):
            share = alone.to_numpy().sum() / votes.to_numpy().sum()
            cause = (
                f"the other election has no votes in {listing(alone.index, 4)} "
                f"({plural(len(alone), 'unit')}, {share:.1%} of this count)"
            )
            if share > MOST_UNMATCHED:
                log.add("error", f"{cause}. Give both results on the same boundaries and names.")
            else:
                log.add("warning", f"{cause}: left out.")
    if any(log.failed for log in logs):
        return None
    after = results[1][keys[1].isin(keys[0])]
    before = results[0].set_axis(keys[0]).loc[after.index.map(words.key)].set_axis(after.index)
    return [votes.loc[:, votes.sum() > 0] for votes in (before, after)]


def _options(votes: pd.DataFrame, parties: PartyChoices, log: Log) -> dict[str, str]:
    """The option of each label: itself, or Other for the small and for those without room."""
    kinds = {label: ballots.kind(label) for label in votes}
    other = next((label for label in votes if kinds[label] == "other"), OTHER)
    cast = votes.sum()[[label for label in votes if kinds[label] != "abstained"]]
    shares = (cast / cast.sum()).drop(other, errors="ignore").sort_values(ascending=False)
    small = list(shares.index[shares < parties.other_below])
    if len({*votes, *([other] if small else [])}) - len(small) > MAX_FLOW_OPTIONS:
        small = list(shares.index[MAX_FLOW_OPTIONS - 1 - (votes.shape[1] - len(cast)) :])
    if small:
        log.add("note", f"{listing(small)}, {shares[small].sum():.1%} in all, count as {other!r}.")
    return {label: other if label in small else label for label in votes}


def _merged(votes: pd.DataFrame, options: Mapping[str, str]) -> pd.DataFrame:
    return votes.T.groupby(votes.columns.map(options), sort=False).sum().T
