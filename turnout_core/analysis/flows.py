"""Flows in the order that a reader expects, and what they say in words."""

import pandas as pd

from turnout_core.charts.parties import party_colours
from turnout_core.charts.style import run_colours
from turnout_core.data.dataset import Dataset
from turnout_core.data.elections import JOINED, LEFT
from turnout_core.flows.result import Flows
from turnout_core.reading import ballots


def options(flows: Flows) -> list[str]:
    """The options of either election: parties by size, then the rest."""
    sizes = pd.concat([flows.elections.before.sum(), flows.elections.after.sum()])
    sizes = sizes.groupby(level=0).max()
    rank = {"other": 1, "invalid": 2, "abstained": 3}
    return sorted(sizes.index, key=lambda name: (rank.get(ballots.kind(name), 0), -sizes[name]))


def colours(flows: Flows, data: Dataset) -> dict[str, str]:
    """The parties' colours. Whatever is no party has none."""
    parties = [name for name in options(flows) if ballots.kind(name) == "party"]
    return run_colours(parties, party_colours(data.choices) if data.choices else None)


def ordered(flows: Flows, of: str = "from") -> pd.DataFrame:
    """`Flows.table` with both elections' options in the order of `options`."""
    places = {name: place for place, name in enumerate([*options(flows), JOINED, LEFT])}
    table = flows.table(of).sort_values(["from", "to"], key=lambda names: names.map(places))
    return table.reset_index(drop=True)


def _about(people: float) -> str:
    return f"{float(f'{people:.2g}'):,.0f}"


def largest_move(flows: Flows) -> str:
    """The largest flow between two different options; nothing if none keeps its name."""
    table = flows.table("votes")
    moves = table[
        (table["from"] != table["to"]) & (table["from"] != JOINED) & (table["to"] != LEFT)
    ]
    if not set(flows.sources) & set(flows.targets):
        return ""
    top = moves.loc[moves["votes"].idxmax()]
    return (
        f"The largest move is from {top['from']} to {top['to']}: about {_about(top['votes'])} "
        f"people (90% interval {_about(top['q05'])} to {_about(top['q95'])})."
    )


def balance(flows: Flows, option: str) -> str:
    """An option's change in votes, and its exchanges whose direction is clear."""
    before, after = (
        t.sum().get(option, 0) for t in (flows.elections.before, flows.elections.after)
    )
    table, words = flows.exchanges(option), [f"{option} went from {before:,.0f} to {after:,.0f}."]
    table = table[~table["with"].isin([JOINED, LEFT])]
    for verb, clear in (
        ("gained most from", table[table["q05"] > 0]),
        ("lost most to", table[table["q95"] < 0][::-1]),
    ):
        if len(clear):
            top = clear.iloc[0]
            words.append(f"On balance it {verb} {top['with']}: about {_about(abs(top['mean']))}.")
    return " ".join(words if len(words) > 1 else [*words, "No net exchange is clear of zero."])
