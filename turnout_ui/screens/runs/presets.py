"""The paper's own runs, one switch each."""

from functools import partial

import streamlit as st

from turnout_core.data.dataset import Dataset
from turnout_core.models.presets import paper_runs
from turnout_core.models.spec import MODEL_NAMES
from turnout_core.runs import differences
from turnout_ui import view
from turnout_ui.screens.runs.toggles import is_on, switch_run
from turnout_ui.text import escape

AUTHORS_CONSTRAINT = (
    "The authors' interactions sum to zero along one of their two dimensions, and ours along both. "
    "Theirs make answers depend a little on the order of the columns, and reproduce the paper's κ."
)


def render(data: Dataset) -> None:
    st.caption(
        "The runs of Niitsoo, Rebane and Jüristo's paper that this dataset allows. Those with all "
        "pairs of interactions take a few times longer than the quick choices."
    )
    forms = {"both": "Symmetric", "last": "The authors' constraint"}
    form = view.choice("Interactions", forms, key="form", help=AUTHORS_CONSTRAINT, buttons=True)
    for label, preset in paper_runs(data).items():
        spec = preset.replace(interaction_constraint=form)
        name = label if form == "both" else f"{label}, authors' constraint"
        about = escape(", ".join([MODEL_NAMES[spec.model], *differences(data, spec)]))
        switch, words = st.columns([2, 5], vertical_alignment="center")
        control = view.controlled(f"preset:{name}", is_on(spec), partial(switch_run, spec, name))
        switch.toggle(escape(label), help="Fit this run and show it on every page.", **control)
        words.caption(about)
