"""One simulated election: a preview, and the button that makes it the current dataset."""

import streamlit as st

from turnout_core.data.dataset import Dataset
from turnout_core.runs import MAX_SEED
from turnout_core.simulation import Scenario, simulate
from turnout_ui import page, state, view
from turnout_ui.screens.simulation.scenario import PREFIX


def render(data: Dataset, scenario: Scenario) -> None:
    figures = st.container(horizontal=True)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "Another seed draws other effects, other voters and another poll."
        seed = view.number(
            "Seed", 1, MAX_SEED, key=PREFIX + "seed", help=about, default=1, slider=False, width=160
        )
        simulated = simulate(data, scenario, seed)
        current = simulated.fingerprint == data.fingerprint
        st.button(
            "Use as the current dataset",
            key="simulation:use",
            help="Every page then shows this election, with its truth beside the estimates.",
            on_click=page.action(_use, simulated),
            type="primary",
            disabled=current,
        )
    with figures:
        _figures(simulated)
    for note in simulated.notes:
        st.warning(note)
    if current:
        st.success("This election is the current dataset. Every page shows its truth as a star.")
        with st.container(horizontal=True):
            st.page_link("pages/turnout.py", label="See turnout", icon=":material/how_to_vote:")
            st.page_link(
                "pages/validation.py", label="Score the runs", icon=":material/fact_check:"
            )


def _figures(simulated: Dataset) -> None:
    cells, poll = simulated.population, simulated.surveys[0]
    turnout = cells["voters"].sum() / cells["N"].sum()
    excess = 100 * (poll.claimed_turnout - turnout)
    figures = [
        ("True turnout", f"{turnout:.1%}", "The share of the population that votes."),
        ("Turnout in the poll", f"{poll.claimed_turnout:.1%}", "Respondents who say they vote."),
        ("The poll's error", f"{excess:+.1f} points", "What the models have to undo."),
        (
            "Would answer a poll",
            f"{simulated.true_parameters['response_rate']:.1%}",
            "The share of the population that the poll is drawn from.",
        ),
    ]
    for label, value, about in figures:
        st.metric(label, value, help=about, border=True)


def _use(simulated: Dataset) -> None:
    sliders = {key: value for key, value in state.desk().view.items() if key.startswith(PREFIX)}
    state.use_dataset(simulated)
    state.desk().view.update(sliders)
