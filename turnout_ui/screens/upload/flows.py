"""Two elections' results with no census beside them, which are enough for flows."""

import streamlit as st

from turnout_core.data.dataset import Dataset, Margin
from turnout_core.data.elections import Elections
from turnout_core.reading import ballots
from turnout_core.reading.ballots import PartyChoices
from turnout_core.reading.elections import check_elections
from turnout_core.reading.replay import FLOW_FILES
from turnout_ui import page, state
from turnout_ui.screens.upload.draft import Draft
from turnout_ui.screens.upload.report import without_hints
from turnout_ui.text import escape


def alone(draft: Draft) -> None:
    sources = [draft.flows[role] for role in FLOW_FILES if role in draft.flows]
    elections, logs = check_elections(sources, PartyChoices(other_below=0))
    for finding in (finding for log in logs for finding in log.findings):
        text = escape(without_hints(str(finding)))
        if finding.level == "note":
            st.caption(text)
        else:
            (st.error if finding.level == "error" else st.warning)(text)
    if elections is None:
        return
    st.success(
        f"Ready for flows between {len(elections.units):,} units. For turnout by group, add a "
        "population table too.",
        icon=":material/check_circle:",
    )
    if st.button(
        "See the flows", "upload:use flows", "Make this the current dataset.", type="primary"
    ):
        with page.guard():
            state.use_dataset(_dataset(elections, draft.shared.title))
            st.switch_page("pages/flows.py")


def _dataset(elections: Elections, title: str) -> Dataset:
    """Whoever the later election counts stands in for the population."""
    after = elections.after
    people = after.sum(axis=1).rename("N").rename_axis("unit").reset_index()
    home = [option for option in after if ballots.kind(option) == "abstained"]
    voters = after.drop(columns=home).sum(axis=1).to_numpy()
    turnout = people.assign(voters=voters, eligible=people["N"])
    margins = (Margin("unit", ("unit",), turnout),) if home else ()
    return Dataset(title, people, margins=margins, elections=elections)
