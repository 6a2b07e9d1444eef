"""Support by group, the make-up of a party's voters, and its map."""

import streamlit as st

from turnout_core.analysis import parties as analysis
from turnout_core.analysis.parties import ALL_VOTERS, MEASURES
from turnout_core.charts import style
from turnout_core.charts.intervals import intervals
from turnout_core.charts.maps import choropleth
from turnout_core.charts.parties import party_bars, party_intervals, shades
from turnout_core.choice.model import require_choices
from turnout_core.data.dataset import Dataset
from turnout_ui import many, parties, show, state, view, wide
from turnout_ui.screens import boundaries
from turnout_ui.screens.parties import controls
from turnout_ui.screens.parties.controls import Fits, Runs

_HEADINGS = {"option": "Party", "voters": "Voters"}


def support(data: Dataset, fits: Fits) -> Runs:
    bars = False
    with controls.row():
        by = controls.columns("Support by", data)
        option, of = controls.party(data, everybody=True), controls.measure()
        if not option:
            fits = controls.run(fits)
            # Bars hide their intervals, which without a poll are the whole story.
            usual = "bars" if require_choices(data).polls else "intervals"
            about = "Bars show the whole vote; intervals show how sure each number is."
            charts = {"bars": "Bars", "intervals": "Intervals"}
            chart = view.choice(
                "Chart", charts, key="votes", help=about, default=usual, buttons=True
            )
            bars = chart == "bars"
        where = view.subgroup(data)
    if not (runs := controls.ready(fits)):
        return runs
    table, lead = analysis.support(runs, by, where, of, option), next(iter(runs))
    if option:
        finding = analysis.describe_option(table[table["run"] == lead], by, option, of)
    else:
        finding = analysis.describe_leaders(runs[lead], by, where)
    controls.finding(data, where, finding, runs)
    name, percent = f"support by {' and '.join(by)}", () if of == "votes" else show.PERCENT
    headings, form = _HEADINGS | {"mean": MEASURES[of]}, ",.0f" if of == "votes" else ".1%"
    ranked_by = option or runs[lead].options[0]
    ranked = table.assign(**{":rank": table["mean"].where(table["option"] == ranked_by, 0)})
    if (shown := many.narrow(ranked, by, value=":rank", ends=ranked_by).table).empty:
        return runs
    if option:
        title = f"{option}: {MEASURES[of].lower()}"
        figure = intervals(shown, by, state.colours(), title=title, form=form)
    else:
        draw = party_bars if bars else party_intervals
        figure = draw(shown, by, parties.colours(), MEASURES[of], form)
    caption = "Best estimates. Point at a bar for its interval." if bars else show.INTERVALS
    show.chart(figure, table, name=name, caption=caption, headings=headings, percent=percent)
    return runs


def make_up(data: Dataset, fits: Fits) -> Runs:
    with controls.row():
        option, by = controls.party(data), controls.columns("Its voters by", data)
        where = view.subgroup(data)
    if not (runs := controls.ready(fits)):
        return runs
    table, name = analysis.make_up(runs, option, by, where), f"voters of {option}"
    controls.finding(data, where, analysis.describe_make_up(table, by, option), runs)
    if (shown := many.narrow(table, by).table).empty:
        return runs
    labels = {run: f"{option}, {run}" if len(runs) > 1 else option for run in runs}
    colours = {labels[run]: state.colours()[run] for run in runs}
    colours = (colours if len(runs) > 1 else parties.colours()) | {ALL_VOTERS: style.GREY}
    figure = intervals(shown.replace({"run": labels}), by, colours, title="Share of the voters")
    show.chart(figure, table, name=name, caption=show.INTERVALS, headings=_HEADINGS)
    return runs


def party_map(data: Dataset, fits: Fits) -> Runs:
    with controls.row():
        option, of = controls.party(data), controls.measure()
        tiles = boundaries.tiles_if_chosen(data)
        where = view.subgroup(data)
    runs, above = controls.ready(fits), st.container()
    placed = boundaries.shapes(data, tiles)
    if runs and placed:
        column, atlas, shape_of = placed
        with above:
            table = analysis.by_shape(runs, option, column, shape_of, where, of)
            first = table[table["run"] == next(iter(runs))]
            controls.finding(
                data, where, analysis.describe_option(first, ["shape"], option, of), runs
            )
            figure = choropleth(
                table,
                atlas,
                "non-voters" if of == "votes" else "turnout",
                title=f"{option}: {MEASURES[of].lower()}",
                scale=shades(parties.colours()[option]),
            )
            with wide.at_least(430 * min(len(runs), 2) if tiles else 0):
                show.chart(
                    figure,
                    table.drop(columns="shape") if tiles else table,
                    name=f"map of {option}",
                    caption="Best estimates. Point at a region for its interval. A region where "
                    "the party did not stand is blank.",
                    headings={"mean": MEASURES[of], "regions": data.label(column)},
                    percent=() if of == "votes" else show.PERCENT,
                )
    return runs
