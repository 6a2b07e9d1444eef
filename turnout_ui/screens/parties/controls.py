"""What the parts of the Parties page share."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from turnout_core.analysis.parties import MEASURES
from turnout_core.choice.model import require_choices
from turnout_core.choice.result import ChoiceFit
from turnout_core.data.dataset import Dataset
from turnout_core.inference.result import Fit, Where
from turnout_ui import parties, view
from turnout_ui.text import escape

Fits = Mapping[str, Fit]
Runs = dict[str, ChoiceFit]


def row() -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom")


def party(data: Dataset, *, everybody: bool = False) -> str:
    """An option, or with `everybody`, "" for all of them."""
    options = {name: name for name in require_choices(data).options}
    about = "One party is shown with the ticked runs side by side."
    return view.choice(
        "Party",
        ({"": "All parties"} if everybody else {}) | options,
        key="party",
        help=about,
        width=150,
    )


def columns(label: str, data: Dataset) -> list[str]:
    """One column or two. The first is by default one that the official votes leave open."""
    results = require_choices(data).results
    default = next((d for d in data.dimensions if not results or d not in results.by), "")
    about = "The groups to show."
    by = [view.column(label, data, key="by", help=about, default=default, width=150)]
    about = "Split each group by a second column."
    second = view.column(
        "and by", data, key="and", help=about, optional="Nothing else", without=by, width=150
    )
    return [*by, second] if second else by


def measure() -> Any:
    about = "The electorate includes those who stayed home."
    return view.choice("Show", MEASURES, key="share", help=about, width=180)


def run(fits: Fits) -> Fits:
    """The one run for a view that has no room for several."""
    if len(fits) < 2:
        return fits
    about = "Whose turnout to build on."
    name = view.choice("Run", list(fits), key="on", help=about, width=200)
    return {name: fits[name]}


def ready(fits: Fits) -> Runs:
    """The runs' party choice, after what must be said of it."""
    runs = parties.finished(fits)
    for choices in list(runs.values())[:1]:
        for note in choices.diagnostics.warnings:
            if note.startswith("There"):  # no poll, or no official votes
                st.warning(escape(note), icon=":material/warning:")
            else:
                st.caption(f":material/info: {escape(note)}")
    return runs


def finding(data: Dataset, where: Where, sentence: str, runs: Runs | None = None) -> None:
    """Where several `runs` are shown, the sentence is of the first."""
    subgroup = {column: list(kept) for column, kept in (where or {}).items()}
    lead = f"**{escape(view.describe(data, subgroup))}.** " if subgroup else ""
    whose = f" :gray[From {escape(next(iter(runs)))}.]" if runs and len(runs) > 1 else ""
    st.markdown(lead + escape(sentence) + whose)
