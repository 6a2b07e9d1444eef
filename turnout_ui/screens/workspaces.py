"""The visitor's desk as a workspace, and a workspace file as their desk."""

import dataclasses
from collections.abc import Mapping

import streamlit as st

from turnout_core.choice.result import ChoiceFit
from turnout_core.flows.result import Flows
from turnout_core.inference.fitting import stored_fit
from turnout_core.inference.result import Fit
from turnout_core.runs import Run, free_name
from turnout_core.workspace import Workspace, open_workspace
from turnout_core.workspace.contents import MAX_MEGABYTES, SUFFIX
from turnout_ui import page, parties, state
from turnout_ui.text import escape


def current(
    finished: Mapping[str, Fit],
    flows: Flows | None = None,
    choices: Mapping[str, ChoiceFit] | None = None,
) -> Workspace:
    """The current dataset and all its runs. An unticked run keeps its fit if that is at hand."""
    desk = state.desk()
    unticked = {r.name: _at_hand(r) for r in desk.runs if not r.shown and r.suits(desk.data)}
    found = {name: fit for name, fit in unticked.items() if fit is not None}
    fits = found | dict(finished)
    return Workspace(parties.coloured(), desk.runs, fits, desk.recipe, flows, choices or {})


def _at_hand(run: Run) -> Fit | None:
    data = state.dataset()
    reopened = (f for f in state.desk().fits if (f.spec, f.seed, f.engine) == run.identity(data))
    return next(reopened, None) or stored_fit(data, run.spec, seed=run.seed, engine=run.engine)


def opener() -> None:
    turn = st.session_state.get("_workspaces_opened", 0)
    key = f"workspace:{turn}"

    def read() -> None:
        if (upload := st.session_state[key]) is not None:
            st.session_state["_workspaces_opened"] = turn + 1  # a new key empties the box
            adopt(open_workspace(upload.getvalue(), upload.name))
            st.toast(f"Opened **{escape(state.dataset().title)}**", icon=":material/check:")

    st.file_uploader(
        "Open a saved workspace",
        [SUFFIX],
        key=key,
        help="It becomes a dataset of your own, beside those you have. Only you see it.",
        on_change=page.action(read),
        max_upload_size=MAX_MEGABYTES,
    )


def adopt(workspace: Workspace) -> None:
    """Make it the current dataset, under a name and a title that replace nothing."""
    data, titles = workspace.data, state.datasets().values()
    data = dataclasses.replace(
        data,
        name=free_name(data.name, [own.data.name for own in state.own_datasets()]),
        title=free_name(f"{data.title} (reopened)", titles) if data.title in titles else data.title,
    )
    state.use_dataset(data, recipe=workspace.recipe, runs=workspace.runs)
    state.desk().fits = tuple(dataclasses.replace(f, data=data) for f in workspace.fits.values())
    state.desk().flows = workspace.flows
    state.desk().choices = tuple(workspace.choices.values())
