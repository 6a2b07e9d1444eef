"""The options of All evidence in the form. PM and FS can take each of them."""

from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError
from turnout_core.evidence.account import COMPULSORY
from turnout_core.evidence.pattern import Pattern, parse_pattern
from turnout_core.evidence.recognition import ROLES, PatternColumns
from turnout_core.models.named import Kind
from turnout_core.models.spec import ModelSpec
from turnout_ui.screens.runs import form
from turnout_ui.text import escape

#: The words for each switch of `ModelSpec` that is on in AE alone.
SWITCHES = {
    "poll_bias": (
        "The poll errs by group",
        "Let each poll be off by its own amount in each group.",
    ),
    "context": (
        "Context of regions",
        "Let a region's make-up matter by itself, apart from its people's own habits.",
    ),
    "small_pairs": (
        "Small pairs",
        "A small interaction for every pair, for honest two-way intervals.",
    ),
}
_AUTOMATIC, _NONE = "\0automatic", ""


def opened_on(spec: ModelSpec) -> dict[str, Any]:
    """The form's values for a spec, where they are not the spec's own."""
    values: dict[str, Any] = {}
    for name in ("pattern", *SWITCHES):
        if (value := getattr(spec, name)) is not None:
            values[_key(name, spec.kind)] = "own" if isinstance(value, Pattern) else value
    if isinstance(spec.pattern, Pattern):
        values["own_pattern"] = spec.pattern
    if spec.earlier is not None:
        values[_key("earlier", spec.kind)] = spec.earlier
    if spec.expect_turnout:
        mean, sd = spec.expect_turnout
        values |= {"expects": True, "expected": 100 * mean, "expected_sd": 100 * sd}
    if spec.pattern_columns:
        stated = {name: value for name, value in spec.pattern_columns if value is not None}
        values |= {"states": True} | {f"pattern_{name}": v for name, v in stated.items()}
    return values


def _key(name: str, kind: Kind) -> str:
    """AE and the other models start from opposite defaults, so each keeps its own choice."""
    return f"{name}:{'all' if kind.everything else 'paper'}"


def render(data: Dataset, model: str) -> dict[str, Any]:
    """Only what differs from the model's default is returned."""
    options: dict[str, Any] = {}
    usual = ModelSpec(model)
    kind = usual.kind
    with suppress(SpecError):  # many regions switch context on for any model
        usual = usual.resolve(data)
    left, middle, right = st.columns(3, gap="medium")
    if kind.joint:
        with left:
            options |= _pattern(data, kind)
        with middle:
            options |= _before_the_results(data, kind)
    with right if kind.joint else left:
        for name, (label, about) in SWITCHES.items():
            if name != "poll_bias" or (kind.joint and data.surveys):
                default = bool(getattr(usual, name))
                on = form.switch(label, _key(name, kind), about, default=default)
                options[name] = None if on == default else on
        if data.areas:
            labels = {name: data.label(name) for name in data.areas.predictors}
            about = "The figures about each area that help to predict its turnout."
            options["predictors"] = form.several(
                "Area predictors", "predictors", labels, about, list(labels)
            )
    return options


def _pattern(data: Dataset, kind: Kind) -> dict[str, Any]:
    labels = {"world": "Other countries' elections", "off": "None", "own": "Your own file"}
    usual = "world" if kind.everything else "off"
    about = "How turnout varied by age, sex and education where registers counted it."
    chosen: Any = form.one("Pattern", _key("pattern", kind), labels, about, usual)
    if chosen == "world":
        st.caption(COMPULSORY)
    if chosen == "own":
        about = "A TOML or JSON file of probit shifts. The manual's page on trust has an example."
        if file := st.file_uploader("Pattern file", ["toml", "json"], help=about, key="pattern"):
            form.draft()["own_pattern"] = parse_pattern(file.getvalue(), file.name)
        chosen = form.draft().get("own_pattern", "off")
        st.caption("No pattern until you give a file." if chosen == "off" else escape(chosen.title))
    options = {"pattern": None if chosen == usual else chosen}
    about = "Columns are recognised by their labels. Say which is which where that fails."
    if chosen != "off" and form.switch("Say which column is which", "states", about):
        options["pattern_columns"] = _columns(data)
    return options


def _columns(data: Dataset) -> PatternColumns:
    labels = {_AUTOMATIC: "Recognise it", _NONE: "None"} | {c: data.label(c) for c in data.columns}
    orders = {"sex": "Men, then women", "education": "From lowest to highest"}
    stated: dict[str, Any] = {}
    for role in ROLES:
        about = f"The column that the pattern takes for {role}."
        column = form.one(role.capitalize(), f"pattern_{role}", labels, about)
        stated[role] = None if column == _AUTOMATIC else column
        if stated[role] and role in orders:
            categories = {label: label for label in data.categories(column)}
            about = "Pick them in this order. Leave it empty if the labels speak for themselves."
            order = form.several(orders[role], f"pattern_{role}_order", categories, about) or ()
            if len(order) == 2 or (len(order) > 2 and role != "sex"):
                stated[f"{role}_order"] = order
    return PatternColumns(**stated)


def _before_the_results(data: Dataset, kind: Kind) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if data.earlier:
        labels = {table.name: data.label(table.name) for table in data.earlier}
        about = "Gaps between groups are expected to be much as they were then."
        usual = list(labels) * kind.everything
        options["earlier"] = form.several(
            "Earlier election", _key("earlier", kind), labels, about, usual
        )
    about = "Before results are in, estimate who is likely to vote if the total is about this."
    if form.switch("Expect a total", "expects", about):
        box = partial(st.number_input, min_value=0.0, max_value=100.0, step=1.0, format="%.1f")
        mean = form.field(
            box, "Expected turnout, %", "expected", "Of everyone in the census.", 60.0
        )
        sd = form.field(box, "Give or take, points", "expected_sd", "One standard deviation.", 4.0)
        options["expect_turnout"] = (round(mean / 100, 6), round(sd / 100, 6))
    return options
