"""Turnout or non-voters by region, with the runs side by side on one scale."""

import streamlit as st

from turnout_core.analysis import advice, findings
from turnout_core.analysis.regions import MEASURES, by_shape, describe_map
from turnout_core.charts.maps import choropleth
from turnout_core.maps.tiles import tile_map
from turnout_ui import fits, headline, page, show, view, wide
from turnout_ui.screens import boundaries

data = page.start("Map", "Turnout or non-voters by region, for everyone or for a subgroup.")
tiles, own = tile_map(data), boundaries.current(data)
with st.container(horizontal=True, vertical_alignment="bottom"):
    about = "Turnout is a rate. Non-voters are a count, so large regions stand out."
    measure = view.choice("Show", MEASURES, key="measure", help=about, buttons=True)
    if tiles:
        about = "Equal tiles keep small city districts visible. Or upload real boundaries."
        kinds = {"tiles": "Tiles", "own": "Your boundaries"}
        if view.choice("Shapes", kinds, key="shapes", help=about, buttons=True) == "own":
            tiles = None
    where = view.subgroup(data)
finished = advice.lead_first(fits.finished())
above = st.container()

if tiles:
    column, atlas, shape_of = tiles.column, tiles.atlas, tiles.shape_of
    missing = tuple(region for region in data.categories(column) if region not in shape_of)
    boundaries.unplaced(data, column, missing)
elif own:
    atlas, placed = boundaries.matching(data, own)
    column, shape_of = own.column, dict(placed.shape_of)
else:
    st.info("Upload the boundaries of this dataset's regions, and match them by name.")
    boundaries.uploader(data)
    shape_of = {}

if finished and shape_of:
    with above, page.guard():
        table = by_shape(finished, column, shape_of, where, measure)
        lead = f"**{show.escape(view.describe(data, where))}.** " if where else ""
        headline.advise(
            finished, describe_map(advice.lead_rows(table, finished), measure), lead=lead
        )
        note = findings.official_note(finished, [column], where)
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
