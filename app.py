"""Turnout Lab: the navigation and the sidebar. Start it with `turnout app`."""

from pathlib import Path

import streamlit as st

from turnout_ui import shell

PAGES = Path(__file__).parent / "pages"
SECTIONS = {
    "Results": [
        ("turnout", "Turnout", "how_to_vote"),
        ("groups", "Groups", "groups"),
        ("map", "Map", "map"),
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

shell.dress()
current = st.navigation(
    {
        section: [
            st.Page(
                PAGES / f"{name}.py",
                title=title,
                icon=f":material/{icon}:",
                default=name == "turnout",
            )
            for name, title, icon in pages
        ]
        for section, pages in SECTIONS.items()
    },
    expanded=True,
)
shell.arrive()
with st.sidebar:
    shell.sidebar()
shell.run(current)
