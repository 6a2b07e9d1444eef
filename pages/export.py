"""Take the results away, or save the whole workspace. Each file is made when it is asked for."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from turnout_core.analysis.advice import lead_first
from turnout_core.report.draws import netcdf_bytes
from turnout_core.report.page import report_html
from turnout_core.report.snippet import WORKSPACE_FILE, python_snippet
from turnout_core.report.workbook import workbook_bytes
from turnout_core.workspace import workspace_bytes
from turnout_core.workspace.writing import check_size
from turnout_ui import fits, page, parties, state, view
from turnout_ui import flows as desk_flows
from turnout_ui.screens import validation, workspaces


def card(place: Any, title: str, words: str) -> Any:
    box = place.container(border=True, height="stretch")
    box.subheader(title, anchor=False)
    box.markdown(words)
    return box


def offer(label: str, make: Callable[[], str | bytes], file: str, about: str, **more: Any) -> None:
    """`make` runs on the click, outside the script, where it cannot reach the visitor's state."""
    more = {"icon": ":material/download:", "on_click": "ignore"} | more
    st.download_button(label, make, file, key=f"export:{label}", help=about, **more)


page.start("Export", "Hand the answer to someone else, or keep it for later.")
finished, colours = fits.finished(), state.colours()
flows = desk_flows.finished()
choices = parties.finished(lead_first(finished), fit_only=1)
workspace = workspaces.current(finished, flows, choices)
# The report takes the parties' colours from the dataset.
finished = {name: replace(fit, data=workspace.data) for name, fit in finished.items()}
choices = {name: replace(fit, turnout=finished[name]) for name, fit in choices.items()}
validation.refits(finished)  # the report and the workbook find them in the store
if finished and len(finished) < len(state.shown_runs()):
    st.info(
        f"Only {len(finished)} of the {len(state.shown_runs())} ticked runs can be included yet."
    )

left, right = st.columns(2)
with card(
    left,
    "Report",
    "For someone who will not open the app: findings in plain words, charts, checks, priors and "
    "sources. One file that opens offline and prints.",
):
    offer(
        "HTML report",
        lambda: report_html(finished, colours, flows=flows, choices=choices),
        "turnout-report.html",
        "A report on the ticked runs. It takes a few seconds to make.",
        type="primary",
        disabled=not finished,
    )
with card(
    right,
    "Workbook",
    "Every table for a spreadsheet: turnout by one and two columns, non-voters, shares of voters, "
    "validation and parameters.",
):
    offer(
        "Excel workbook",
        lambda: workbook_bytes(finished, flows=flows, choices=choices),
        "turnout-tables.xlsx",
        "The tables of the ticked runs, a sheet each.",
        disabled=not finished,
    )

left, right = st.columns(2)
with card(
    left,
    "Workspace",
    "The data, its recipe, your runs and their fits, to reopen with the same numbers and no wait. "
    "It holds your poll's counts, so share it as you would the poll.",
):
    with page.guard():
        check_size(workspace)
        about = "Save everything about this dataset as one file."
        offer("Save workspace", lambda: workspace_bytes(workspace), WORKSPACE_FILE, about)
    workspaces.opener()
with card(
    right,
    "For Python",
    "One run's draws as NetCDF, for `arviz.from_netcdf`; or a script that makes the ticked runs "
    "again.",
):
    run = ""
    if finished:
        run = view.choice("Draws of", list(finished), key="draws", help="The run to download.")
    script = python_snippet(workspace)
    with st.container(horizontal=True):
        offer(
            "NetCDF draws",
            lambda: netcdf_bytes(finished[run], flows=flows, choices=choices.get(run)),
            f"draws-{finished[run].spec.model if run else ''}.nc",
            "Every draw of every parameter, and of turnout by each column.",
            disabled=not finished,
        )
        offer("Python script", lambda: script, "reproduce.py", "The script that is shown below.")
with st.expander("The script", icon=":material/code:"):
    st.code(script)
