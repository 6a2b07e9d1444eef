"""The part of the Groups page that shows where an estimate comes from."""

from collections.abc import Mapping

import streamlit as st

from turnout_core.analysis import origins
from turnout_core.analysis.margins import compare_margins
from turnout_core.charts.intervals import intervals
from turnout_core.data.dataset import Dataset
from turnout_core.evidence.account import pattern_in_words
from turnout_core.inference.result import Fit
from turnout_core.models.spec import ModelSpec
from turnout_ui import fits, page, show, state, view
from turnout_ui.text import escape

MAX_GROUPS = 120
#: Before the run's own colour, which the last step takes.
STEP_COLOURS = ("#8a93a3", "#a6761d", "#44aa99")


def render(data: Dataset, finished: Mapping[str, Fit]) -> None:
    runs = [name for name, fit in finished.items() if fit.spec.kind.everything]
    if not runs:
        if not any(run.spec.kind.everything for run in state.shown_runs()):
            st.info("This follows an All evidence (AE) run through its evidence, step by step.")
            add = page.action(state.add_run, ModelSpec("AE"))
            st.button("Add All evidence", "origins-add", "Fit it, and show it on every page.", add)
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "The groups to follow. Filter them to follow any subgroup."
        by = [view.column("Turnout by", data, key="by", help=about, width=200)]
        name = runs[0]
        if len(runs) > 1:
            name = view.choice("Run", runs, key="follow", help="The run to follow.", width=280)
        where = view.subgroup(data)
    fit = finished[name]
    *early, last = (steps := origins.steps(fit))
    done = fits.one_off({step: steps[step] for step in early}, slot="steps", together="Steps")
    done[last] = fit
    table = compare_margins(done, by, where)
    lead = f"**{escape(view.describe(data, where))}.** " if where else ""
    if len(done) == len(steps):
        st.markdown(lead + escape(origins.describe_steps(done, by, where)))
    if len(table) > MAX_GROUPS * len(done):
        st.info("These are too many groups for a chart. Filter them, or use the table.")
        show.table(table, headings={"run": "Step"})
        show.download(table, name="where estimates come from")
    else:
        colours = dict(zip(early, STEP_COLOURS, strict=False)) | {last: state.colours()[name]}
        level = " Every step is told the overall turnout." * bool(fit.spec.margins)
        show.chart(
            intervals(table, by, colours),
            table,
            name="where estimates come from",
            caption=show.INTERVALS + level,
            headings={"run": "Step"},
        )
    st.caption(escape(pattern_in_words(data, fit.spec)))
