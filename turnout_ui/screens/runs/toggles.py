"""A switch for each model and preset of priors, on the chosen official results."""

from functools import partial

import streamlit as st

from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError
from turnout_core.models.spec import MODEL_NAMES, ModelSpec
from turnout_core.runs import default_name
from turnout_ui import state, view
from turnout_ui.text import escape

ABOUT = {
    "AE": "The one to act on: the poll, every official table, and what other elections showed by "
    "age, sex and education. Where voting is compulsory, switch that off under Every option.",
    "PM": "Learns from the poll and the official results together, allowing for over-reporting.",
    "FS": "Also models who answers polls, and the link (ρ) between answering and voting. It "
    "assumes random contact and leans on its priors, so read it beside PM.",
    "GG": "The poll's pattern, shifted afterwards to meet the official results.",
    "BP": "Takes the poll at its word. A baseline: confident, and usually far too high.",
    "EI": "Ignores the poll, and infers from how official results vary. A baseline: vague.",
}
PRIORS = {
    "paper": (
        "Informative priors",
        "The paper's priors: some over-reporting, few of those contacted answer, and those who "
        "answer are likelier to vote (ρ near 0.33).",
    ),
    "flat": (
        "Flat priors",
        "Any ρ from −1 to 1 is equally likely, with wide priors on over-reporting and the "
        "response rate. Turn both on to see what the priors do.",
    ),
}
_COMBINATIONS = [(m, p) for m in ABOUT for p in PRIORS if p == "paper" or m in ("PM", "FS")]


def render(data: Dataset) -> None:
    margins = _margins(data)
    for model, about in ABOUT.items():
        words, *switches = st.columns([5, 2.2, 1.8], vertical_alignment="center")
        words.markdown(f"**{MODEL_NAMES[model]}**  \n:small[:gray[{about}]]")
        for column, priors in zip(switches, PRIORS, strict=True):
            if (model, priors) in _COMBINATIONS:
                with column:
                    _switch(data, _spec(model, priors, margins), priors)
    if len(data.margins) > 1:
        st.pills(
            "Official results to fit",
            [margin.name for margin in data.margins],
            selection_mode="multi",
            format_func=lambda name: escape(data.label(name)),
            help="The paper's models above are fitted to these; the others are held out to "
            "check them. After a change, the earlier runs stay in your list, unticked.",
            **view.controlled("margins", list(margins or _usual(data)), partial(_refit, data)),
        )


def _spec(model: str, priors: str, margins: tuple[str, ...] | None) -> ModelSpec:
    """All evidence takes every table, whichever the paper's models are given."""
    spec = ModelSpec(model, priors=priors)
    return spec if spec.kind.everything else spec.replace(margins=margins)


def switch_run(spec: ModelSpec, name: str, on: bool) -> None:
    """Show a run or take it away. One that the visitor has renamed is only unticked."""
    if on:
        state.add_run(spec, name)
    elif run := state.find_run(spec):
        if run.name in (name, default_name(state.dataset(), spec)):
            state.remove_run(run.name)
        else:
            state.change_run(run.name, shown=False)


def is_on(spec: ModelSpec) -> bool:
    run = state.find_run(spec)
    return run is not None and run.shown


def _switch(data: Dataset, spec: ModelSpec, priors: str) -> None:
    label, about = PRIORS[priors]
    if spec.model not in ("PM", "FS"):
        label, about = "Fit", "This model has one set of priors here. The Priors page varies them."
    try:
        on, possible = is_on(spec), True
    except SpecError as error:
        on, possible, about = False, False, escape(error)
    control = view.controlled(f"model:{spec.model}:{priors}", on, partial(switch_run, spec, ""))
    st.toggle(label, help=about, disabled=not possible, **control)


def _usual(data: Dataset) -> tuple[str, ...]:
    return tuple(margin.name for margin in data.margins if margin.fitted)


def _margins(data: Dataset) -> tuple[str, ...] | None:
    """The margins that the switches stand for; `None` for the dataset's own choice."""
    chosen = tuple(m.name for m in data.margins if m.name in (view.get("fit") or ()))
    if not chosen and not _usual(data):
        chosen = tuple(margin.name for margin in data.margins[:1])
    return chosen if chosen and chosen != _usual(data) else None


def _refit(data: Dataset, chosen: list[str]) -> None:
    if not chosen:
        raise SpecError(
            "Keep at least one table of official results. Only AE and BP run without any."
        )
    before = _margins(data)
    after = None if set(chosen) == set(_usual(data)) else tuple(chosen)
    runs = state.runs()
    try:
        for model, priors in _COMBINATIONS:
            spec = ModelSpec(model, priors=priors, margins=before)
            suits = not spec.kind.everything and (model == "EI" or data.surveys)
            if suits and (run := state.find_run(spec)) and run.shown:
                state.change_run(run.name, shown=False)
                state.add_run(spec.replace(margins=after))
    except SpecError:
        state.set_runs(runs)
        raise
    view.put("fit", after)
