"""The visitor's runs: rename, edit and remove."""

from collections.abc import Mapping
from functools import partial

import streamlit as st

from turnout_core.data.dataset import Dataset
from turnout_core.evidence.gather import patterned
from turnout_core.inference.result import Fit
from turnout_core.runs import MAX_NAME, Run, differences
from turnout_ui import page, state, view
from turnout_ui.screens.runs import builder
from turnout_ui.text import escape, run_label


def render(data: Dataset, finished: Mapping[str, Fit]) -> None:
    for run in state.runs():
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            about = escape(_settings(data, run))
            st.markdown(
                f"{run_label(run.name, run.colour)} {_badge(run, finished.get(run.name))}  \n"
                f":small[:gray[{about}]]",
                width="stretch",
            )
            # Keyed by colour, which is unique and outlives a new name.
            about = "Change the name that charts and tables use."
            with st.popover("Rename", type="tertiary", help=about, key=f"rename:{run.colour}"):
                st.text_input(
                    "Name",
                    max_chars=MAX_NAME,
                    help="Press Enter to rename the run.",
                    width=320,
                    **view.controlled(f"name:{run.colour}", run.name, partial(_rename, run.name)),
                )
            st.button(
                "Vary",
                f"vary:{run.name}",
                "Open this run's options above, to change it or to add a variant.",
                page.action(builder.start_from, run),
                type="tertiary",
                icon=":material/tune:",
            )
            st.button(
                "Remove",
                f"remove:{run.name}",
                "Take this run off the list. Its fit stays stored, so adding it again is instant.",
                page.action(state.remove_run, run.name),
                type="tertiary",
                icon=":material/delete:",
            )


def _settings(data: Dataset, run: Run) -> str:
    """What the run is, whatever it has been named."""
    if not run.suits(data):
        return "This dataset cannot serve this run."
    spec = run.spec.resolve(data)
    settings = ", ".join(differences(data, spec, run.seed, run.engine)) or "standard settings"
    sources = [f"official results ({', '.join(map(data.label, spec.margins or ()))})"]
    sources = ["poll"] * bool(spec.surveys) + sources * bool(spec.margins)
    sources += ["pattern"] * bool(patterned(data, spec)) + ["earlier election"] * bool(spec.earlier)
    sources += ["expected total"] * bool(spec.expect_turnout)
    return f"{spec.model} · {settings} · from the {' and '.join(sources) or 'priors'}"


def _badge(run: Run, fit: Fit | None) -> str:
    if fit is None:
        return "" if run.shown else ":gray-badge[Unticked]"
    if fit.diagnostics.trusted:
        return f":green-badge[Converged in {fit.diagnostics.seconds:.1f} s]"
    return f":orange-badge[{fit.diagnostics.status}]"


def _rename(old: str, new: str) -> None:
    state.change_run(old, name=new)
