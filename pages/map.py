"""Turnout or non-voters by region, with the runs side by side on one scale."""

import streamlit as st

from turnout_core.analysis import advice, findings
from turnout_core.analysis.regions import MEASURES, by_shape, describe_map
from turnout_core.analysis.shortlist import MANY
from turnout_core.charts.intervals import intervals
from turnout_core.charts.maps import choropleth
from turnout_ui import fits, headline, many, page, show, state, view, wide
from turnout_ui.screens import boundaries

data = page.start("Map", "Turnout or non-voters by region, for everyone or for a subgroup.")
with st.container(horizontal=True, vertical_alignment="bottom"):
    about = "Turnout is a rate. Non-voters are a count, so large regions stand out."
    measure = view.choice("Show", MEASURES, key="measure", help=about, buttons=True)
    tiles = boundaries.tiles_if_chosen(data)
    where = view.subgroup(data)
finished = advice.lead_first(fits.finished())
above = st.container()

placed = boundaries.shapes(data, tiles)
if finished and placed:
    column, atlas, shape_of = placed
    with above, page.guard():
        table = by_shape(finished, column, shape_of, where, measure)
        lead = f"**{show.escape(view.describe(data, where))}.** " if where else ""
        headline.advise(
            finished, describe_map(advice.lead_rows(table, finished), measure), lead=lead
        )
        note = findings.official_note(finished, [column], where)
        if crowded := len(atlas.shapes) > MANY and not tiles:
            atlas = atlas.only(table["shape"]) if where else atlas
            note += " Filter by an area to enlarge it."
        with wide.at_least(430 * min(len(finished), 2) if tiles else 0):
            show.chart(
                choropleth(table, atlas, measure),
                table.drop(columns="shape") if tiles else table,
                name=f"map of {measure}",
                caption="Best estimates, on one scale. Point at a region for its interval. "
                + show.escape(note),
                headings={"mean": MEASURES[measure], "regions": data.label(column)},
                percent=show.PERCENT if measure == "turnout" else (),
            )
        if crowded:
            shown = many.narrow(table, ["shape"]).table
            form = ".1%" if measure == "turnout" else ",.0f"
            figure = intervals(
                shown, ["shape"], state.colours(), title=MEASURES[measure], form=form
            )
            show.chart(
                figure,
                table,
                name=f"{measure} by region",
                caption=show.INTERVALS,
                headings={"mean": MEASURES[measure], "regions": data.label(column)},
                percent=show.PERCENT if measure == "turnout" else (),
            )
