"""Who voted for whom, and where a party's further votes are."""

import streamlit as st

from turnout_core.analysis.advice import lead_first
from turnout_core.analysis.parties import basis
from turnout_ui import datasets, fits, headline, page, parties, show, view
from turnout_ui.screens.parties import support, targeting

PARTS = {
    "support": ("Support", support.support),
    "voters": ("A party's voters", support.make_up),
    "map": ("Map", support.party_map),
    "untapped": ("Where the votes are", targeting.untapped),
    "what-if": ("What if", targeting.what_if),
}

data = page.start("Parties", "Who voted for whom, and where a party's further votes are.")
if data.choices is None:
    st.info("This dataset says nothing of parties. Add a party poll or votes on the Data page.")
    datasets.parties_button(key="fetch:parties")
else:
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        part = view.choice(
            "Question",
            {name: label for name, (label, _) in PARTS.items()},
            key="parties",
            help="Support within groups, who makes up a party's voters, its map, the non-voters "
            "who resemble its voters, or the result if a group's turnout moved.",
            buttons=True,
            label_visibility="collapsed",
        )
        parties.colour_picker()
    if runs := PARTS[part][1](data, lead_first(fits.finished())):
        headline.caveats({name: choices.turnout for name, choices in runs.items()})
        st.subheader("What this rests on", anchor=False)
        lines = basis(next(iter(runs.values())))
        st.markdown("\n".join(f"- {show.escape(line)}" for line in lines))
