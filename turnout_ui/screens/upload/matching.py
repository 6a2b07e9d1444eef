"""Matching a file's columns and labels to the population's."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from turnout_core.data import words
from turnout_core.reading import edits
from turnout_core.reading.assembly import Reading
from turnout_core.reading.matching import Match, recoding
from turnout_core.reading.report import plural, shorten
from turnout_ui import page
from turnout_ui.screens.upload.form import LEAVE_OUT, Form, grid
from turnout_ui.text import escape

_PAGE = 30
_MANY = 1000


def recode(form: Form, dimension: str, changes: Mapping[str, str | None]) -> None:
    form.slot.choices = edits.recoded(form.slot.choices, dimension, changes)


def set_label(form: Form, dimension: str, label: str, category: str | None) -> None:
    recode(form, dimension, {label: category})


def label_boxes(
    form: Form,
    name: str,
    match: Match,
    labels: Sequence[str],
    options: Mapping[str, str],
    changed: Callable[[str, str | None], object],
    **more: Any,
) -> None:
    """A select box for each of `labels`, showing what it counts as."""
    step = _PAGE if len(options) <= _MANY else 3  # every box carries all the options
    if (size := len(labels)) > step:
        start = st.selectbox(
            "Labels on show",
            range(0, size, step),
            format_func=lambda i: f"{i + 1} to {min(i + step, size)} of {size:,}",
            key=form.key(f"page:{name}"),
            help="There are too many labels to show at once.",
            width=240,
        )
        labels = labels[start : start + step]
    shown = {LEAVE_OUT: LEAVE_OUT, **options}

    def picked(label: str, option: str | None) -> None:
        if option is not None:
            changed(label, None if option == LEAVE_OUT else option)

    def box(label: str) -> None:
        value = None if label in match.unknown else match.categories.get(label) or LEAVE_OUT
        guess = match.suggested.get(label)
        st.selectbox(
            f"{escape(shorten(label, 45)) or '(blank)'} :gray[· "
            f"{plural(match.rows[label], 'row')}]",
            list(shown),
            index=None if value is None else 0,
            format_func=lambda option: shown.get(option, option),
            placeholder=f"Suggested: {guess}" if guess else "Choose",
            **form.bound(f"label:{name}:{label}", value, partial(picked, label)),
            **more,
        )

    grid(labels, box)


def answers(form: Form, steps: Mapping[str, str]) -> None:
    """What each answer about voting means."""

    def changed(label: str, step: str | None) -> None:
        others = {
            k: v for k, v in form.slot.choices.answers.items() if words.key(k) != words.key(label)
        }
        form.change(answers=others | {label: step})

    if match := form.part.answers:
        label_boxes(form, ":answers", match, list(match.rows), steps, changed)


def columns(form: Form, reading: Reading, nothing: str) -> None:
    """For each dimension of the population, the file's column that holds it."""
    current = {name: column for column, name in form.part.choices.columns.items() if name}

    def changed(dimension: str, column: str | None) -> None:
        chosen = dict(form.slot.choices.columns)
        if dimension in current:
            chosen[current[dimension]] = None
        form.change(columns=chosen | ({column: dimension} if column else {}))

    # A saved choice may name a dimension that the population no longer has.
    names = list(dict.fromkeys([*reading.population.dimensions, *current]))
    if not names:
        st.caption("Mend the population table first: this file is matched to it.")

    def box(name: str) -> None:
        form.select(
            f"Column for {escape(name.replace('_', ' '))}",
            f"column:{name}",
            form.part.table.columns,
            "The column of this file that holds this dimension. Ages in years are put into bands.",
            nothing=nothing,
            value=current.get(name),
            changed=partial(changed, name),
        )

    grid(names, box)


def categories(form: Form, reading: Reading) -> None:
    """The labels that differ from the population's, with suggestions to confirm."""
    if not form.part.matches:
        return
    st.subheader("Categories", anchor=False)
    about = "Also those that match already, to change them or leave them out."
    everything = st.toggle("Show every label", key=form.key("every label"), help=about)
    differing = False
    for name, match in form.part.matches.items():
        chosen = recoding(form.part.choices.recode, name)
        labels = [
            x for x in match.rows if everything or x in match.unknown or words.key(x) in chosen
        ]
        if not labels:
            continue
        differing = True
        with st.container(horizontal=True, vertical_alignment="center", height=44, border=False):
            state = f"{len(match.unknown):,} to match" if match.unknown else "all matched"
            st.markdown(f"**{escape(match.column)}**: {state}", width="content")
            if match.suggested:
                st.button(
                    f"Accept {plural(len(match.suggested), 'suggestion')}",
                    form.key(f"accept:{name}"),
                    "Read them first: a suggestion is only a likeness, and is not used until "
                    "accepted.",
                    page.action(recode, form, name, match.suggested),
                    type="primary",
                )
            if rest := [label for label in match.unknown if label not in match.suggested]:
                st.button(
                    f"Leave out {len(rest):,} with no suggestion",
                    form.key(f"leave:{name}"),
                    "Their rows are left out, and counted in the check report.",
                    page.action(recode, form, name, dict.fromkeys(rest)),
                )

        known = [*reading.population.dimensions[name].categories, *match.holders.values()]
        options = {category: category for category in known}
        label_boxes(form, name, match, labels, options, partial(set_label, form, name))
    if not differing:
        st.caption("Every label matches the population's.")
