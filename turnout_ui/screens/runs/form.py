"""The controls of the run form, whose values outlive their widgets."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from turnout_ui import state, view


def draft() -> dict[str, Any]:
    """The form's values, which outlive its widgets."""
    return st.session_state.setdefault("_drafts", {}).setdefault(state.desk().id, {})


def _draw(widget: Callable[..., Any], label: str, name: str, about: str, value: Any) -> Any:
    control = view.controlled(f"option:{name}", value, partial(draft().__setitem__, name))
    widget(label, help=about, **control)
    return value


def field(widget: Callable[..., Any], label: str, name: str, about: str, default: Any) -> Any:
    return _draw(widget, label, name, about, draft().get(name, default))


def switch(
    label: str, name: str, about: str, *, default: bool = False, possible: bool = True
) -> bool:
    if possible:
        return field(st.toggle, label, name, about, default)
    _draw(partial(st.toggle, disabled=True), label, name, about, False)
    return default


def one(
    label: str, name: str, labels: Mapping[str, str], about: str, default: str = "", **more: Any
) -> str:
    value = draft().get(name)
    box = partial(st.selectbox, options=list(labels), format_func=labels.__getitem__, **more)
    return _draw(
        box, label, name, about, value if value in labels else default or next(iter(labels))
    )


def several(
    label: str, name: str, labels: Mapping[Any, str], about: str, usual: Sequence[Any] = ()
) -> tuple[Any, ...] | None:
    """The chosen keys, or `None` if they are the usual ones."""
    value = [each for each in draft().get(name, usual) if each in labels]
    box = partial(st.multiselect, options=list(labels), format_func=labels.__getitem__)
    _draw(
        partial(box, placeholder="None", disabled=not labels, wrap=True), label, name, about, value
    )
    return None if set(value) == set(usual) else tuple(value)
