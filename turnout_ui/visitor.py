"""Whose datasets and runs these are.

Streamlit forgets a session on reload, so the server remembers each browser by a random cookie. The
cookie is never part of a link. Nothing here is written to disk.
"""

import re
import secrets
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from threading import Lock
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from turnout_core.data.dataset import Dataset
from turnout_core.inference.result import Fit
from turnout_core.runs import Run

COOKIE = "turnout_visitor"
KEPT_SECONDS = 24 * 3600
MAX_BROWSERS = 1000
OWN_PREFIX = "own-"


@dataclass
class Desk:
    """One dataset with its runs and view controls. `id` is a built-in name, or random.

    `fits` came from a workspace file, which anyone can forge, so they stay on this desk and out of
    the shared queue and store. `boundaries` is the Map page's uploaded file.
    """

    id: str
    data: Dataset
    runs: tuple[Run, ...]
    recipe: Mapping[str, Any] | None = None
    view: dict[str, list[str]] = field(default_factory=dict)
    fits: tuple[Fit, ...] = ()
    boundaries: Any = None

    @property
    def own(self) -> bool:
        return self.id.startswith(OWN_PREFIX)

    def copy(self) -> "Desk":
        return replace(self, view=dict(self.view))


@dataclass
class Browser:
    """What outlives a reload: each desk as the last tab to use it left it."""

    token: str
    desks: dict[str, Desk] = field(default_factory=dict)
    current: str = ""
    seen: float = field(default_factory=time.monotonic)


@dataclass
class Tab:
    """One Streamlit session. It has its own desks, so that two tabs can show different things."""

    browser: Browser
    desks: dict[str, Desk] = field(default_factory=dict)
    current: str = ""


_browsers: dict[str, Browser] = {}
_lock = Lock()


def tab() -> Tab:
    if "_tab" not in st.session_state:
        token = _cookie() or secrets.token_hex(16)
        with _lock:
            st.session_state["_tab"] = Tab(_browsers.setdefault(token, Browser(token)))
    return st.session_state["_tab"]


def presence() -> Callable[[], bool]:
    """A check, for any thread, of whether this tab is still open."""
    context = get_script_run_ctx()
    if context is None or not runtime.exists():
        return lambda: True
    server, session = runtime.get_instance(), context.session_id
    return lambda: bool(server.is_active_session(session))


def remember() -> None:
    """Keep this browser's state for another day, and give it the cookie if it has none."""
    browser = tab().browser
    browser.seen = time.monotonic()
    with _lock:
        _browsers.pop(browser.token, None)
        _browsers[browser.token] = browser
        for token, oldest in list(_browsers.items()):
            if len(_browsers) > MAX_BROWSERS or browser.seen - oldest.seen > KEPT_SECONDS:
                del _browsers[token]
    if _cookie() != browser.token:
        cookie = f"{COOKIE}={browser.token}; path=/; max-age={30 * KEPT_SECONDS}; SameSite=Lax"
        st.html(f'<script>document.cookie = "{cookie}"</script>', unsafe_allow_javascript=True)


def _cookie() -> str | None:
    token = st.context.cookies.get(COOKIE)
    return token if isinstance(token, str) and re.fullmatch("[0-9a-f]{32}", token) else None
