"""Rows of headline figures."""

from collections.abc import Mapping

import streamlit as st

from turnout_core.analysis import advice
from turnout_core.analysis.headline import figures
from turnout_core.analysis.margins import known_turnout
from turnout_core.analysis.polls import overall_claimed
from turnout_core.data.dataset import Dataset
from turnout_core.inference.result import Fit, Where
from turnout_ui import state
from turnout_ui.text import escape, run_label


def figure(label: str, value: str, note: str, about: str | None = None) -> None:
    """One card of a horizontal container. `label` and `note` are Markdown."""
    st.metric(label, value, note, "off", help=about, border=True, delta_arrow="off")


def turnout(data: Dataset, fits: Mapping[str, Fit], where: Where) -> None:
    """Turnout within `where`: as known, as claimed, and what the runs add to that."""
    with st.container(horizontal=True, key="figures"):
        known(data, where)
        for each in figures(fits, where):
            label = run_label(each.label, state.colours()[each.run])
            figure(label, each.value, escape(each.note), escape(each.about) or None)


def advise(fits: Mapping[str, Fit], sentence: str, *, lead: str = "") -> None:
    """A plain-text finding of the leading run, and what must be said of that run."""
    st.markdown(
        f"{lead}{escape(sentence)} :gray[{escape(advice.attribution(fits))}]".removesuffix(
            " :gray[]"
        )
    )
    caveats(fits)


def caveats(fits: Mapping[str, Fit]) -> None:
    for words in advice.caveats(fits):
        st.caption(f":material/info: {escape(words)}")


def known(data: Dataset, where: Where = None) -> None:
    """The cards that need no model."""
    total = known_turnout(data, [], where).iloc[0]
    people = f"of {total['population']:,.0f} people"
    if "official" in total:
        about = "Voters as a share of those eligible, from the official results."
        figure("Official turnout", f"{total['official']:.1%}", people, about)
    elif "truth" in total:
        about = "Known because this election is simulated."
        figure("True turnout", f"{total['truth']:.1%}", people, about)
    else:
        figure("People", f"{total['population']:,.0f}", "in the census")
    if data.surveys and not where:
        figure(
            "Claimed in the poll",
            f"{overall_claimed(data):.1%}",
            f"of {sum(survey.respondents for survey in data.surveys):,.0f} respondents",
            "Polls run high: voters are likelier to answer, and some who stay home say they vote. "
            "The models correct for that.",
        )
