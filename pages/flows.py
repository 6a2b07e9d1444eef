"""Flows between two elections: all at once, as a matrix, or for one party."""

import streamlit as st

from turnout_core.analysis import flows as analysis
from turnout_core.charts.flows import exchanges_chart, flow_matrix, sankey
from turnout_ui import flows as desk_flows
from turnout_ui import page, parties, show, view

HEADINGS = {"from": "Earlier election", "to": "Later election", "votes": "People"}
CHARTS = {"sankey": "Diagram", "matrix": "Matrix", "party": "One party"}
SHARES = {"from": "Where its people went", "to": "Where its people came from"}

data = page.start("Flows", "Who kept their party between two elections, who moved, and to whom.")
if data.elections is None:
    st.info("This dataset has no results of two elections. Add them on the Data page.")
elif flows := desk_flows.finished():
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "The diagram shows the sizes; the matrix and one party show how sure they are."
        chart = view.choice("Chart", CHARTS, key="flows", help=about, buttons=True)
        if chart == "matrix":
            about = "Shares of each earlier option add up along rows; of each later, down columns."
            of = view.choice("For each option", SHARES, key="of", help=about, width=260)
        elif chart == "party":
            about = "Whose gains and losses to show."
            party = view.choice(
                "Party", analysis.options(flows), key="party", help=about, width=260
            )

    verdict = flows.diagnostics
    for warning in [*([] if verdict.trusted else [verdict.verdict]), *verdict.warnings]:
        st.warning(show.escape(warning), icon=":material/warning:")
    if chart == "party":
        table = flows.exchanges(party)
        st.markdown(show.escape(analysis.balance(flows, party)))
        show.chart(
            exchanges_chart(table),
            table,
            name=f"gains and losses of {party}",
            caption="Bars: best estimates of each direction. Line: the net gain's 90% interval.",
            headings={"mean": "Net gain"},
            percent=(),
        )
    else:
        table = analysis.ordered(flows, of if chart == "matrix" else "from")
        st.markdown(show.escape(analysis.largest_move(flows)))
        if chart == "matrix":
            figure = flow_matrix(table, of)
            whole = "row" if of == "from" else "column"
            caption = f"Per cent of each {whole}, above its 90% interval."
        else:
            figure = sankey(table, analysis.colours(flows, parties.coloured()))
            caption = "Best estimates. Point at a ribbon for its interval."
        show.chart(figure, table, name="flows", caption=caption, headings=HEADINGS)

    st.subheader("What this rests on", anchor=False)
    basis = f"The results of {len(flows.elections.units):,} units, which every estimate meets."
    lines = [f"{basis} {verdict.verdict}", *flows.notes]
    st.markdown("\n".join(f"- {show.escape(line)}" for line in lines))
