"""PM vs FS: where two runs disagree, and how each explains the poll."""

import streamlit as st

from turnout_ui import fits, page, view
from turnout_ui.screens import compare

VIEWS = {"gaps": "Where they differ", "excess": "Why the poll runs high", "response": "Who answers"}

data = page.start(
    "PM vs FS",
    "Report both. PM assumes less; FS also allows for who chooses to answer, if you accept its "
    "assumptions: random contact, and informative priors.",
)
with st.container(horizontal=True, vertical_alignment="bottom"):
    runs = compare.choose_runs(data)
if runs:
    about = "The estimates, the biases behind them, or the chance of answering by group."
    chosen = view.choice(
        "View", VIEWS, key="compare", help=about, buttons=True, label_visibility="collapsed"
    )
    if len(pair := fits.finished(runs)) == 2:
        show = {
            "gaps": compare.gaps,
            "excess": compare.poll_excess,
            "response": compare.who_answers,
        }
        with page.guard():
            show[chosen](data, pair)
        compare.assumptions(pair)
