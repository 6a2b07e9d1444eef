"""Priors: change what a model assumes, and see how much of its answer follows."""

import streamlit as st

from turnout_ui import page, state, view
from turnout_ui.screens.priors import bench, checks, lab, lessons

VIEWS = {
    "try": ("Try priors", lab.render),
    "sweep": ("Sweep ρ", checks.rho_sweep),
    "power": ("Data or prior?", checks.power_scaling),
    "ridge": ("The ridge", checks.ridge),
    "before": ("Before the data", checks.before_the_data),
}

data = page.start("Priors", "How much of the answer came from the data, and how much was assumed?")
lessons.follow_link()
runs = {run.name: run for run in state.runs()}
with st.container(horizontal=True, vertical_alignment="bottom"):
    labels = {name: label for name, (label, _) in VIEWS.items()}
    about = "Five ways to see what the priors do."
    chosen = view.choice(
        "View", labels, key="priors", help=about, buttons=True, label_visibility="collapsed"
    )
    lessons.menu(data)
    if runs:
        usual = min(
            runs.values(), key=lambda r: (not r.shown, r.spec.model != "FS", r.spec.model != "PM")
        )
        about = "The run whose priors you change and check. All its other settings stay."
        start = view.choice("Start from", list(runs), key="from", help=about, default=usual.name)

if runs:
    VIEWS[chosen][1](bench.set_up(data, runs[start]))
else:
    st.info("There is no run yet. Start a lesson, or add a run on the Models page.")
