"""The start of every page, and what becomes of a `TurnoutError`.

One that reaches the top of a page ends it with a message. `guard` confines one to a section, and
is needed in fragments; `action` does the same for callbacks.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st
from streamlit.runtime.pages_manager import PagesManager

from turnout_core.data.dataset import Dataset
from turnout_core.errors import TurnoutError
from turnout_ui import state
from turnout_ui.text import escape


def start(title: str, introduction: str = "") -> Dataset:
    """Draw the page's heading, and return the current dataset."""
    if PagesManager.uses_pages_directory:
        # The first visit to a cold server runs a file of `pages/` without `app.py`.
        PagesManager.uses_pages_directory = False
        st.rerun()
    data = state.dataset()
    with st.container(key="heading", gap=None):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.title(title, anchor=False, width="content")
            st.badge(escape(data.title), icon=":material/database:", color="gray")
            if data.synthetic:
                st.badge("Synthetic data", color="orange", help="Simulated: not a real election.")
        if introduction:
            st.markdown(introduction)
    with st.container():
        _show_notices(title)
    return data


def _show_notices(title: str) -> None:
    """They outlast reruns, since a fit that finishes causes one, but not a change of page."""
    notices: dict[str, str] = st.session_state.get("_notices", {})
    for message, seen_on in list(notices.items()):
        if seen_on in ("", title):
            notices[message] = title
            st.warning(escape(message), icon=":material/warning:")
        else:
            del notices[message]


@contextmanager
def guard() -> Iterator[None]:
    """Show a `TurnoutError` from the block as a message, and carry on after the block."""
    try:
        yield
    except TurnoutError as error:
        lines = [escape(line) for line in str(error).splitlines()]
        st.error("  \n".join(lines), icon=":material/error:")


def action(function: Callable[..., object], *args: Any, **kwargs: Any) -> Callable[[], None]:
    """A callback for `on_click` or `on_change`. Its `TurnoutError` shows under the heading."""

    def callback() -> None:
        st.session_state.pop("_notices", None)
        try:
            function(*args, **kwargs)
        except TurnoutError as error:
            notify(str(error))
            st.toast(escape(error), icon=":material/warning:")

    return callback


def notify(message: str) -> None:
    """Show a plain-text warning under the heading, until the visitor's next `action`."""
    st.session_state.setdefault("_notices", {})[message] = ""
