"""Where the votes are: among non-voters, and if a group's turnout moved."""

import pandas as pd
import streamlit as st

from turnout_core.analysis import parties as analysis
from turnout_core.analysis.segments import about
from turnout_core.analysis.targets import group_labels
from turnout_core.charts.intervals import intervals
from turnout_core.charts.parties import change_chart
from turnout_core.choice import targeting
from turnout_core.data.dataset import Dataset
from turnout_ui import parties, show, view
from turnout_ui.screens.parties import controls
from turnout_ui.screens.parties.controls import Fits, Runs

SHOWN_SEGMENTS = 15
_WHAT_IF = {
    "option": "Party",
    "votes": "Votes",
    "new_votes": "Votes then",
    "mean": "Change",
    "share": "Share",
    "new_share": "Share then",
    "shift": "Change in share",
}


def untapped(data: Dataset, fits: Fits) -> Runs:
    with controls.row():
        option = controls.party(data)
        by = view.choices(
            "Segments by",
            {name: data.label(name) for name in data.columns},
            key="segments",
            help="Each combination of these columns' categories is a segment.",
            default=data.dimensions[:2],
            placeholder="Choose columns",
            width=340,
        )
        fits, where = controls.run(fits), view.subgroup(data)
    if not (runs := controls.ready(fits)):
        return runs
    (choices,) = runs.values()
    table = targeting.untapped(choices, option, *by, where=where)
    table["converged"], top = analysis.converged(choices), table.iloc[0]
    behind = f" {top['rival']} would gain more there, though." if top["lead"] < 0 else ""
    controls.finding(
        data,
        where,
        f"About {about(table['mean'].sum())} of {about(table['non_voters'].sum())} non-voters "
        f"resemble the voters of {option}. The most are in {next(iter(group_labels(table, by)))} "
        f"({about(top['q05'])} to {about(top['q95'])}).{behind}",
    )
    st.info(targeting.ASSUMPTION, icon=":material/psychology_alt:")
    shown = table.head(SHOWN_SEGMENTS).assign(option=option)
    title = f"Non-voters who resemble the voters of {option}"
    show.chart(
        intervals(shown, by, parties.colours(), series="option", title=title, form=",.0f"),
        table,
        name=f"non-voters like {option}",
        caption=f"{show.INTERVALS} The table has every segment, and its strongest rival.",
        headings={
            "mean": "Resembling",
            "non_voters": "Non-voters",
            "share": "Of the non-voters",
            "rival": "Strongest rival",
            "lead": "Lead over it",
        },
        percent=["share"],
    )
    return runs


def what_if(data: Dataset, fits: Fits) -> Runs:
    with controls.row():
        where = view.subgroup(data, key="group", label="Choose a group")
        words = "Percentage points of the group's people. It stops at everybody or nobody voting."
        points = view.number(
            "Change in its turnout, points", -30, 30, key="move", help=words, default=5, width=320
        )
        fits = controls.run(fits)
    if not (runs := controls.ready(fits)):
        return runs
    (choices,) = runs.values()
    table = targeting.what_if(choices, where, points / 100)
    table["converged"] = analysis.converged(choices)
    controls.finding(data, where, _outcome(table, "this group" if where else "everyone", points))
    st.info(targeting.ASSUMPTION, icon=":material/psychology_alt:")
    shares = ["share", "new_share", "shift", "shift_q05", "shift_q95"]
    show.chart(
        change_chart(table, parties.colours()),
        table,
        name="what if",
        caption="Bars: best estimates. Lines: 90% intervals.",
        headings=_WHAT_IF | {"shift_q05": "Share, low (5%)", "shift_q95": "Share, high (95%)"},
        percent=shares,
    )
    shifts = [
        f"{100 * mean:+.2f} ({100 * low:+.2f} to {100 * high:+.2f})"
        for mean, low, high in table[shares[2:]].itertuples(index=False)
    ]
    summary = table[list(_WHAT_IF)].round({"mean": 0}).assign(shift=shifts)
    show.table(summary, headings=_WHAT_IF | {"shift": "Points, with 90% interval"}, percent=shares)
    return runs


def _outcome(table: pd.DataFrame, who: str, points: int) -> str:
    if not points:
        return "Move the slider to change the turnout."
    best, moved = table.loc[table["shift"].idxmax()], table["mean"].sum()
    doubt = "" if best["shift_q05"] > 0 else " Even that may be a loss."
    return (
        f"With the turnout of {who} {'up' if points > 0 else 'down'} {abs(points)} points, about "
        f"{about(abs(moved))} {'more' if points > 0 else 'fewer'} people vote. The share of "
        f"{best['option']} gains most: {100 * best['shift']:+.2f} points.{doubt}"
    )
