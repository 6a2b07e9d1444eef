"""The sliders of All evidence: how firmly the pattern holds, and how far the poll may be off."""

from typing import Any

import streamlit as st

from turnout_core.analysis.priors.terms import PointsScale
from turnout_core.data.dataset import Dataset
from turnout_core.evidence.account import pattern_in_words
from turnout_core.evidence.gather import patterned
from turnout_core.models.priors import Fixed, Priors
from turnout_core.models.spec import ModelSpec
from turnout_ui import view
from turnout_ui.text import escape

STRENGTH, BIAS = "prior.pattern_strength", "prior.poll_bias"
LIMITS = {STRENGTH: (0.1, 4.0), BIAS: (0.01, 0.8)}


def reset() -> None:
    for key in LIMITS:
        view.put(key, None)


def _set(key: str) -> float | None:
    try:
        value = float((view.get(key) or [""])[-1])
    except ValueError:
        return None
    return value if LIMITS[key][0] <= value <= LIMITS[key][1] else None


def chosen(spec: ModelSpec) -> dict[str, Any]:
    """The fields of `Priors` that the sliders change in a resolved spec."""
    used, changes = spec.priors_used(), dict[str, Any]()
    if "pattern_width" in used and (strength := _set(STRENGTH)):
        changes["pattern_width"] = round(1 / strength, 4)
    if "poll_bias_scale" in used and (bias := _set(BIAS)):
        changes["poll_bias_scale"] = Fixed(value=bias)
    return changes


def cards(data: Dataset, spec: ModelSpec, start: Priors) -> bool:
    """Draw those that the spec has, and say whether it has any. `start` is the run's priors."""
    drawn = [_pattern] * bool(patterned(data, spec)) + [_bias] * bool(spec.poll_bias)
    for column, card in zip(st.columns(2) if drawn else (), drawn, strict=False):
        with column, st.container(border=True, gap="xsmall", height="stretch"):
            card(data, spec, start)
    return bool(drawn)


def _slider(label: str, key: str, default: float, step: float, about: str) -> float:
    low, high = LIMITS[key]
    default = min(max(round(default, 2), low), high)
    return view.number(label, low, high, key=key, help=about, default=default, step=step)


def _pattern(data: Dataset, spec: ModelSpec, start: Priors) -> None:
    st.markdown("**The pattern of other elections**")
    about = (
        "1 lets this election differ from the pattern as much as countries do. 2 allows half that."
    )
    _slider("Strength", STRENGTH, 1 / start.pattern_width, 0.1, about)
    st.caption(escape(pattern_in_words(data, spec)))


def _bias(data: Dataset, spec: ModelSpec, start: Priors) -> None:
    st.markdown("**The poll's bias by group**")
    prior = start.poll_bias_scale
    about = (
        "One standard deviation, on the probit scale. Near 0, the poll's gaps are taken as true."
    )
    size = _slider(
        "Size", BIAS, prior.value if isinstance(prior, Fixed) else prior.sigma, 0.01, about
    )
    points = PointsScale.of(data)
    st.caption(
        f"Beyond sampling error and over-reporting, the poll may be off by about "
        f"{size * points.slope(0):.0f} points in a group, at {points.turnout:.0%} turnout."
    )
