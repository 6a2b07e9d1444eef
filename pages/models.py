"""Choose the runs: by toggles, from the paper's own, or option by option."""

import streamlit as st

from turnout_ui import fits, page, view
from turnout_ui.screens.runs import builder, listing, presets, toggles

WAYS = {"toggles": "Quick choice", "paper": "The paper's runs", "custom": "Every option"}

data = page.start(
    "Models", "Each model with its settings is a run. Runs stand side by side on every page."
)
about = "Three ways to add a run, from simplest to fullest."
way = view.choice(
    "Add runs", WAYS, key="add", help=about, buttons=True, label_visibility="collapsed"
)
with st.container(border=True), page.guard():
    {"toggles": toggles, "paper": presets, "custom": builder}[way].render(data)

st.header("Your runs", anchor=False)
listing.render(data, fits.finished())
