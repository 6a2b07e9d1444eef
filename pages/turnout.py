"""The landing page: turnout by one or two columns, for every shown run."""

import streamlit as st

from turnout_core.analysis import advice, findings
from turnout_core.analysis.margins import compare_margins, margin_with_draws
from turnout_core.charts.heatmaps import heatmaps
from turnout_core.charts.intervals import densities, intervals
from turnout_ui import datasets, fits, headline, many, page, show, state, view

data = page.start("Who voted?", "Turnout by group, from the census, a poll and official results.")
with st.container():
    datasets.offer_real_data()
top = st.container()

with st.container(horizontal=True, vertical_alignment="bottom"):
    about = "The groups to estimate turnout for."
    by = [view.column("Turnout by", data, key="by", help=about, width=200)]
    about = "Split each group by a second column."
    if second := view.column(
        "and by", data, key="and", help=about, optional="Nothing else", without=by, width=200
    ):
        by.append(second)
        key, charts = "chart2", {"heat": "Heat map", "intervals": "Intervals"}
        about = "A heat map shows the pattern; intervals show how sure each number is."
    else:
        key, charts = "chart", {"intervals": "Intervals", "densities": "Densities"}
        about = "Intervals show the likely range; densities show the whole distribution."
    chart = view.choice("Chart", charts, key=key, help=about, buttons=True)
    where = view.subgroup(data)

with top:
    finished = advice.lead_first(fits.finished())
    headline.turnout(data, finished, where)

if finished:
    table = compare_margins(finished, by, where)
    name = f"turnout by {' and '.join(by)}"
    lead = f"**{show.escape(view.describe(data, where))}.** " if where else ""
    headline.advise(finished, findings.extremes(advice.lead_rows(table, finished), by), lead=lead)
    if chart == "heat":
        longer = max(by, key=lambda column: table[column].nunique())
        shown = many.narrow(compare_margins(finished, [longer], where), [longer])
    else:
        shown = many.narrow(table, by)
    if chart == "heat":
        figure = heatmaps(table[table[longer].isin(shown.table[longer])], *by)
        caption = "Best estimates. Point at a cell for its interval and its size."
    elif chart == "densities":
        draws = {
            run: margin_with_draws(fit, by, where)[1][:, shown.kept]
            for run, fit in finished.items()
        }
        figure = densities(shown.table, by, draws, state.colours())
        caption = "The higher the curve, the likelier that turnout. Dot: best estimate."
    else:
        figure, caption = intervals(shown.table, by, state.colours()), show.INTERVALS
    note = show.escape(findings.official_note(finished, by, where))
    show.chart(figure, table, name=name, caption=f"{caption} {note}")
