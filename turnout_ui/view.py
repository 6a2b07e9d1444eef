"""Controls whose values the address bar carries, so that a link reopens the same view.

`key` is the name in the address. Pages that use the same key share the value, each dataset has its
own values, and a value that a control does not offer gives way to its default. In tests the
widget's key is `view:<key>`.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from turnout_core.data.dataset import Dataset
from turnout_ui import link, page, state
from turnout_ui.text import escape

MAX_TEXT = 500
Options = Mapping[str, str] | Sequence[str]


def controlled(key: str, value: Any, changed: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments for any widget, to make it show `value` and report an edit to `changed`."""

    def report() -> None:
        nonlocal value
        # A timed rerun can bring the value of a widget that has just left the page, which
        # Streamlit takes for an edit.
        before, value = value, st.session_state.get(key, value)
        if value != before:
            changed(value)

    st.session_state[key] = value
    return {"key": key, "on_change": page.action(report)}


def put(key: str, value: object) -> None:
    """Set a control before it is drawn, as a lesson does. `None` restores its default."""
    if key in link.RESERVED:
        raise ValueError(f"The address bar uses {key!r} for something else.")
    if value is None:
        state.desk().view.pop(key, None)
    else:
        values = value if isinstance(value, list | tuple) else [value]
        state.desk().view[key] = [str(each) for each in values] or [""]


def get(key: str) -> list[str] | None:
    """A control's unchecked values as text, or `None` if it is at its default."""
    return state.desk().view.get(key)


def choice(
    label: str,
    options: Options,
    *,
    key: str,
    help: str,
    default: str = "",
    buttons: bool = False,
    **more: Any,
) -> str:
    """One of `options` (values, or values to labels), as a select box or as a row of buttons.

    `buttons` also serve as tabs, and only the open one need be built. `more` goes to the widget.
    """
    labels = _labels(options)
    default = default if default in labels else next(iter(labels))
    given = (get(key) or [default])[-1]
    value = given if given in labels else default
    more |= _bound(key, value, default) | {"help": help}
    if buttons:
        st.segmented_control(
            label, list(labels), format_func=lambda v: escape(labels[v]), required=True, **more
        )
    else:
        st.selectbox(label, list(labels), format_func=labels.__getitem__, **more)
    return value


def choices(
    label: str, options: Options, *, key: str, help: str, default: Sequence[str] = (), **more: Any
) -> list[str]:
    """Any number of `options`, in the order chosen."""
    labels = _labels(options)
    value = [each for each in dict.fromkeys(get(key) or default) if each in labels]
    value = value[: more.get("max_selections")]
    more = {"wrap": True} | more | _bound(key, value, list(default))
    st.multiselect(label, list(labels), format_func=labels.__getitem__, help=help, **more)
    return value


def toggle(label: str, *, key: str, help: str, default: bool = False, **more: Any) -> bool:
    value = {"True": True, "False": False}.get((get(key) or [""])[-1], default)
    st.toggle(label, help=help, **more, **_bound(key, value, default))
    return value


def text(label: str, *, key: str, help: str, **more: Any) -> str:
    value = (get(key) or [""])[-1][:MAX_TEXT]
    st.text_input(label, help=help, **more, **_bound(key, value, ""))
    return value


def number(
    label: str,
    low: float,
    high: float,
    *,
    key: str,
    help: str,
    default: float,
    slider: bool = True,
    **more: Any,
) -> Any:
    """A slider or a number box. It gives integers if `low`, `high` and `default` all are."""
    kind: Any = int if all(isinstance(each, int) for each in (low, high, default)) else float
    try:
        given = float((get(key) or [""])[-1])
    except ValueError:
        given = math.nan
    value = kind(given if low <= given <= high else default)
    widget: Any = st.slider if slider else st.number_input
    widget(label, kind(low), kind(high), help=help, **more, **_bound(key, value, default))
    return value


def column(
    label: str,
    data: Dataset,
    *,
    key: str,
    help: str,
    optional: str = "",
    without: Sequence[str] = (),
    **more: Any,
) -> str:
    """One of the dataset's columns. `optional` labels a first choice of none, returned as ""."""
    columns = dict.fromkeys([*data.dimensions, *data.columns])
    labels = {name: data.label(name) for name in columns if name not in without}
    return choice(label, ({"": optional} if optional else {}) | labels, key=key, help=help, **more)


def subgroup(data: Dataset, *, key: str = "only", label: str = "Everyone") -> dict[str, list[str]]:
    """A button that opens a filter on every column. Returns the `where` of `Fit.margin`."""
    keys = {name: f"{key}.{name}" for name in data.columns}
    filtered = sum(bool(set(get(keys[n]) or ()) & set(data.categories(n))) for n in keys)
    title = f"{filtered} filter{'s' * (filtered > 1)}" if filtered else label
    about = "Narrow the results to a subgroup, such as young women in one region."

    def clear() -> None:
        for each in keys.values():
            put(each, None)

    with st.popover(title, icon=":material/filter_alt:", help=about, key=f"view:{key}"):
        about = "Show everyone again."
        st.button("Clear filters", f"clear:{key}", about, clear, disabled=not filtered)
        where = {
            name: choices(
                escape(data.label(name)),
                data.categories(name),
                key=keys[name],
                help="Keep only these categories. Leave it empty to keep all.",
                placeholder="All",
                width=340,
            )
            for name in keys
        }
    return {name: kept for name, kept in where.items() if kept}


def describe(data: Dataset, where: Mapping[str, Sequence[str]]) -> str:
    """A filter in plain text, such as "Gender: Female; Age: 18-24 or 25-34"."""
    parts = [f"{data.label(name)}: {' or '.join(kept)}" for name, kept in where.items()]
    return "; ".join(parts) or "Everyone"


def _labels(options: Options) -> Mapping[str, str]:
    return options if isinstance(options, Mapping) else {each: each for each in options}


def _bound(key: str, value: Any, default: Any) -> dict[str, Any]:
    def changed(new: Any) -> None:
        put(key, None if new == default else new)
        link.write()  # a control in a fragment never reaches the end of the page

    return controlled(f"view:{key}", value, changed)
