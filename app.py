"""Turnout Lab: the navigation and the sidebar. Start it with `turnout app`."""

from pathlib import Path

import streamlit as st

from turnout_ui import shell, state

PAGES = Path(__file__).parent / "pages"
SECTIONS = {
    "Results": [
        ("turnout", "Turnout", "how_to_vote"),
        ("groups", "Groups", "groups"),
        ("map", "Map", "map"),
        ("parties", "Parties", "ballot"),
        ("flows", "Flows", "swap_horiz"),
        ("export", "Export", "ios_share"),
    ],
    "Set up": [
        ("data", "Data", "database"),
        ("models", "Models", "tune"),
        ("priors", "Priors", "balance"),
    ],
    "Check": [
        ("compare", "PM vs FS", "compare_arrows"),
        ("validation", "Validation", "fact_check"),
        ("diagnostics", "Diagnostics", "monitor_heart"),
        ("simulation", "Simulation", "science"),
    ],
}
#: Pages that stay out of the navigation unless the dataset has this part.
NEEDS = {"parties": "choices", "flows": "elections"}

shell.dress()
shell.arrive()
unusable = [name for name, part in NEEDS.items() if not getattr(state.dataset(), part)]
current = st.navigation(
    {
        section: [
            st.Page(
                PAGES / f"{name}.py",
                title=title,
                icon=f":material/{icon}:",
                default=name == "turnout",
                visibility="hidden" if name in unusable else "visible",
            )
            for name, title, icon in pages
        ]
        for section, pages in SECTIONS.items()
    },
    expanded=True,
)
with st.sidebar:
    shell.sidebar()
shell.run(current)
