"""A poll of recalled votes, as respondents by earlier and later option."""

from collections.abc import Mapping, Sequence

import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.reading import ballots
from turnout_core.reading.ballots import NOTICEABLE, PartyChoices
from turnout_core.reading.limits import Refusal
from turnout_core.reading.recipe import TableChoices
from turnout_core.reading.report import Log
from turnout_core.reading.table import Table

_EARLIER = {"before", "from", "earlier", "previous", "prev", "past", "recalled", "recall", "last"}
_LATER = {"after", "to", "later", "current", "now"}


def read_recall(
    table: Table, options: Sequence[Mapping[str, str]], parties: PartyChoices, log: Log
) -> pd.DataFrame:
    """`options` gives the option of each label of the earlier results, and of the later."""
    rows, columns = table.rows, _vote_columns(table, parties.column)
    count, weight = (
        _numbers(table, column, log)
        for column in (
            next(iter(words.named(table.columns, "respondents")), None),
            next((c for c in table.numeric if "weight" in words.name_key(c)), None),
        )
    )
    before, after = (
        _as_options(parties.relabelled(rows[column]).rename(column), known, count, log)
        for column, known in zip(columns, options, strict=True)
    )
    usable = (before != "") & (after != "") & (count * weight > 0)
    if not usable.any():
        raise Refusal("nobody names an option of both elections.")
    count, weight = count[usable], weight[usable]
    people = count * weight * (count * weight).sum() / (count * weight**2).sum()
    if weight.nunique() > 1:
        log.add("note", f"with its weights, it counts as {people.sum():,.0f} respondents.")
    return people.groupby([before[usable], after[usable]]).sum().unstack(fill_value=0.0)


def _numbers(table: Table, column: str | None, log: Log) -> pd.Series:
    """Counts or weights: all 1 without a column."""
    if column is None:
        return pd.Series(1.0, index=table.rows.index)
    values = table.numbers(table.rows[column], "count", TableChoices(), log)
    log.values("warning", "missing, so the row is left out.", table.rows[column][values.isna()])
    return values.fillna(0)


def _vote_columns(table: Table, party: str) -> tuple[str, str]:
    worded = [column for column in table.columns if column not in table.numeric]
    parts = {column: set(words.name_key(column).split("_")) for column in worded}
    earlier = [column for column in worded if parts[column] & _EARLIER]
    later = [column for column in worded if parts[column] & _LATER and column not in earlier]
    later = later or [c for name in (party, "party") if (c := words.find(name, worded))][:1]
    if len(earlier) == len(later) == 1:
        return earlier[0], later[0]
    dated = sorted((part, c) for c in worded for part in parts[c] if part.isdecimal())
    if len(dated) == 2 and len(dated[0][0]) == len(dated[1][0]) and dated[0][0] != dated[1][0]:
        return dated[0][1], dated[1][1]
    raise Refusal(
        "it needs a column 'before' with each respondent's earlier vote, and 'after' with the "
        f"later. It has {listing(table.columns, 15)}."
    )


def _as_options(
    labels: pd.Series, options: Mapping[str, str], count: pd.Series, log: Log
) -> pd.Series:
    """Each respondent's option; blank for one who is left out."""
    by_key = {words.key(label): option for label, option in options.items()}
    by_kind = {ballots.kind(option): option for option in options.values()}
    found = {}
    for label, people in count.groupby(labels).sum().items():
        kind = ballots.kind(label)
        option = by_key.get(words.key(label)) or ("" if kind == "party" else by_kind.get(kind, ""))
        place = (str(labels.name), label, int((labels == label).sum()))
        if not option and kind != "party":
            log.add("note", "left out: the results count no such votes.", *place)
        elif not option and people >= NOTICEABLE * count.sum():
            known = listing(list(dict.fromkeys(options.values())), 21)
            log.add(
                "error", f"the results have no such party (--label). They have {known}.", *place
            )
        elif not option:
            option = by_kind.get("other", "")
            fate = f"counted as {option!r}" if option else "left out"
            log.add("warning", f"the results have no such party, so it is {fate}.", *place)
        found[label] = option
    return labels.map(found)
