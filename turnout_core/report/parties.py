"""Party choice in the report, in the workbook and as NetCDF."""

from itertools import combinations

import pandas as pd
import plotly.graph_objects as go
import xarray as xr

from turnout_core.analysis import parties as analysis
from turnout_core.analysis.parties import Runs
from turnout_core.analysis.targets import group_labels
from turnout_core.charts.parties import party_bars, party_colours
from turnout_core.choice import targeting
from turnout_core.choice.model import require_choices
from turnout_core.choice.result import ChoiceFit
from turnout_core.models.terms import term_name
from turnout_core.report import tables
from turnout_core.report.tables import Columns, Sheet

#: More groups than these are left to the workbook, and left out of that.
_MOST_IN_REPORT, _MOST_IN_WORKBOOK = 24, 1000
_MOST_IN_PAIRS = 200
_UNTAPPED: Columns = {
    "option": ("Party", "text"),
    "group": ("Segment", "text"),
    "non_voters": ("Non-voters", "count"),
    "mean": ("Like its voters", "count"),
    "q05": ("Low (5%)", "count"),
    "q95": ("High (95%)", "count"),
    "rival": ("Strongest rival", "text"),
}


def _caveats(name: str, choices: ChoiceFit) -> str:
    sentences = [*analysis.basis(choices), *choices.diagnostics.warnings]
    return " ".join([f"Built on the turnout of {name}.", *sentences])


def _untapped(choices: ChoiceFit, most: int) -> Sheet:
    by, parts = tables.segment_columns(choices.data), []
    for option in choices.options:
        table = targeting.untapped(choices, option, *by).head(most)
        parts.append(
            table.drop(columns=list(by)).assign(option=option, group=group_labels(table, by))
        )
    return Sheet("Where the votes are", targeting.ASSUMPTION, pd.concat(parts), _UNTAPPED)


def party_blocks(runs: Runs) -> list[str | go.Figure | Sheet]:
    """Of the first run. Bars hide their intervals, so those follow in a table."""
    name, choices = next(iter(runs.items()))
    data, colours = choices.data, party_colours(require_choices(choices.data))
    blocks: list[str | go.Figure | Sheet] = [_caveats(name, choices)]
    for column in (c for c in data.dimensions if len(data.categories(c)) <= _MOST_IN_REPORT):
        table = analysis.support({name: choices}, [column])
        blocks.append(f"{data.label(column)}: {analysis.describe_leaders(choices, [column])}")
        if require_choices(data).polls:
            blocks.append(party_bars(table, [column], colours, "Share of voters", ".1%"))
        ranges = [
            f"{100 * a:.0f}–{100 * b:.0f}" for a, b in zip(table["q05"], table["q95"], strict=True)
        ]
        table["range"] = pd.Series(ranges).where(table["votes"] > 0, "–")
        wide = table.pivot(index=column, columns="option", values="range")
        for low in range(0, len(choices.options), 7):
            options = choices.options[low : low + 7]
            rows = pd.DataFrame({str(i): wide[option] for i, option in enumerate(options)})
            columns: Columns = {
                "group": ("90% intervals, %", "text"),
                **{str(i): (option, "figures") for i, option in enumerate(options)},
            }
            blocks.append(Sheet("", "", rows.assign(group=wide.index.astype(str)), columns))
    lead = "The segment with the most non-voters who resemble each party's voters."
    return [*blocks, f"{lead} {targeting.ASSUMPTION}", _untapped(choices, 1)]


def party_sheets(runs: Runs) -> list[Sheet]:
    name, first = next(iter(runs.items()))
    data, parts = first.data, []
    ways = [[], *([c] for c in data.columns if len(data.categories(c)) <= _MOST_IN_WORKBOOK)]
    ways += [
        list(p)
        for p in combinations(data.dimensions, 2)
        if len(data.groups(p)[1]) <= _MOST_IN_PAIRS
    ]
    for by in ways:
        table = analysis.support(runs, by)
        for of in ("electorate", "option"):
            table[f":{of}"] = analysis.support(runs, by, of=of)["mean"]
        labels = {
            "table": " × ".join(map(data.label, by)) or "Total",
            "group": group_labels(table, by),
        }
        parts.append(table.drop(columns=by).assign(**labels))
    columns: Columns = {
        "run": ("Run", "text"),
        "table": ("Split by", "text"),
        "group": ("Group", "text"),
        "option": ("Party", "text"),
        "votes": ("Votes", "count"),
        "mean": ("Share of voters", "share"),
        "q05": ("Low (5%)", "share"),
        "q95": ("High (95%)", "share"),
        ":electorate": ("Share of the electorate", "share"),
        ":option": ("Share of the party's voters", "share"),
        "truth": ("True share of voters", "share"),
    }
    doubts = [f"{n}: {c.diagnostics.verdict}" for n, c in runs.items() if not c.diagnostics.trusted]
    note = " ".join([_caveats(name, first), *doubts])
    return [
        Sheet("Parties", note, pd.concat(parts), columns),
        _untapped(first, tables.MAX_SEGMENTS),
    ]


def party_draws(choices: ChoiceFit) -> xr.Dataset:
    """The votes of every one-way margin, by draw."""
    found = xr.Dataset(coords={"option": list(choices.options)})
    for column in choices.data.columns:
        if len(choices.data.categories(column)) <= _MOST_IN_WORKBOOK:
            groups, votes = choices.vote_draws(column)
            axis = term_name("group", (column,))
            found.coords[axis] = list(groups[column])
            found[term_name("votes", (column,))] = ("draw", axis, "option"), votes
    return found.assign_attrs(verdict=choices.diagnostics.verdict)
