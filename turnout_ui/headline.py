"""Rows of headline figures."""

from collections.abc import Mapping

import streamlit as st

from turnout_core.analysis.margins import known_turnout, margin_with_draws
from turnout_core.analysis.polls import overall_claimed
from turnout_core.data.dataset import Dataset
from turnout_core.inference.result import Fit, Where
from turnout_ui import state
from turnout_ui.text import run_label


def figure(label: str, value: str, note: str, about: str | None = None) -> None:
    """One card of a horizontal container. `label` and `note` are Markdown."""
    st.metric(label, value, note, "off", help=about, border=True, delta_arrow="off")


def turnout(data: Dataset, fits: Mapping[str, Fit], where: Where) -> None:
    """Overall turnout within `where`: as known, as claimed, and by each run."""
    with st.container(horizontal=True, key="figures"):
        known(data, where)
        for name, fit in fits.items():
            total = margin_with_draws(fit, [], where)[0].iloc[0]
            note = f"90% interval {100 * total['q05']:.1f}–{total['q95']:.1%}"
            label = run_label(name, state.colours()[name])
            figure(
                label,
                f"{total['mean']:.1%}",
                note if fit.diagnostics.converged else "Not converged",
            )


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
