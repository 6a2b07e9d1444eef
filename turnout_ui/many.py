"""Charts of more groups than a screen holds: a search box, and otherwise the extremes."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from turnout_core.analysis.shortlist import Shortlist, shortlist
from turnout_ui import view
from turnout_ui.text import escape

#: Fewer groups than this are quicker to scan than to search.
SEARCHABLE = 60


def narrow(
    table: pd.DataFrame, by: Sequence[str], *, value: str = "mean", ends: str = ""
) -> Shortlist:
    """The rows to chart. Draws the search box, and says what is left out.

    `ends` says what the highest and lowest are ranked by, if not by what is charted.
    """
    if not by or len(table.drop_duplicates(list(by))) < SEARCHABLE:
        return shortlist(table, by)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "Part of a name, or several with commas between them. Press Enter."
        search = view.text("Find", key="find", help=about, width=260, icon=":material/search:")
        found = shortlist(table, by, search, value=value)
        ranked = f" Ranked by {ends}." if ends and "highest" in found.note else ""
        if found.note:
            st.caption(escape(f"{found.note}{ranked} The table and the CSV have them all."))
    return found
