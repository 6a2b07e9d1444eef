"""The buttons and sliders of one prior."""

from functools import partial
from typing import Any

import streamlit as st

from turnout_core.analysis.priors.wording import NAMES, formula, in_words
from turnout_core.models.priors import PRESETS
from turnout_ui import view
from turnout_ui.screens.priors import settings
from turnout_ui.screens.priors.bench import Bench
from turnout_ui.screens.priors.settings import FORMS, Setting
from turnout_ui.text import escape

_BUTTONS = {"paper": "Paper", "flat": "Flat", "calls": "Calls", "fixed": "Fixed"}


def presets(bench: Bench) -> None:
    """Buttons that set every prior at once."""
    labels = {"paper": "The paper's", "flat": "Flat"}
    priors, used = bench.spec.priors, bench.spec.priors_used()
    same = [p for p in labels if all(getattr(PRESETS[p], n) == getattr(priors, n) for n in used)]
    now = same[0] if same and not bench.errors else None
    st.segmented_control(
        "Set all your priors to",
        list(labels),
        format_func=labels.__getitem__,
        help="The paper expects some over-reporting, a low response rate and a positive ρ. Flat "
        "allows any ρ, with wide priors on the other two.",
        **view.controlled("priors-preset", now, settings.put_all),
    )


def edit(bench: Bench, name: str) -> None:
    """The controls of one field of `Priors`, and under them its meaning or what is wrong."""
    shown = bench.translator.shown(name)
    differs = getattr(PRESETS["flat"], name) != getattr(PRESETS["paper"], name)
    offered = {"paper", *FORMS[name], *(["flat"] if differs else [])}
    st.segmented_control(
        f"Your prior: {NAMES[name]}",
        [form for form in _BUTTONS if form in offered],
        format_func=_BUTTONS.__getitem__,
        label_visibility="collapsed",
        width="stretch",
        **view.controlled(
            f"form-{name}",
            shown.form if shown.form in _BUTTONS else None,
            partial(_change_form, bench, name),
        ),
    )
    form = shown.form
    if form in PRESETS:
        form = settings.form_of(getattr(PRESETS[form], name))

    def change(position: int, value: float) -> None:
        # Read afresh: another control's callback may have run since this one was drawn.
        numbers = list(bench.translator.shown(name).numbers)
        if len(numbers) == len(shown.numbers):
            numbers[position] = value
            settings.put(name, Setting(form, tuple(numbers)))

    for position, number in enumerate(FORMS[name][form]):
        kind = type(number.low)
        widget: Any = st.number_input if kind is int else st.slider
        key, value = f"prior-{name}-{form}-{position}", kind(shown.numbers[position])
        widget(
            *(number.label, number.low, number.high),
            **{"step": number.step, "format": number.form, "help": number.help},
            **view.controlled(key, value, partial(change, position)),
        )
    if name in bench.errors:
        st.error(escape(bench.errors[name]), icon=":material/error:")
    else:
        scales = bench.translator.points, bench.translator.response
        words = in_words(name, bench.spec.priors, *scales)
        st.caption(f"{escape(words)}.", help=escape(formula(getattr(bench.spec.priors, name))))


def _change_form(bench: Bench, name: str, form: str | None) -> None:
    if form in PRESETS:
        setting = Setting(form)
    elif form == "calls":
        polls = [poll for poll in bench.data.surveys if poll.name in (bench.spec.surveys or ())]
        setting = settings.example_calls(sum(poll.respondents for poll in polls))
    else:
        setting = bench.translator.nearest(name, getattr(bench.spec.priors, name), form or "own")
    settings.put(name, setting)
