"""Whose datasets and runs these are.

Streamlit forgets a session on reload, so the server remembers each browser by a random cookie. The
cookie is never part of a link. `kept` carries all this over a restart, if the host allows.
"""

import re
import secrets
import time
from collections.abc import Callable
from threading import Lock

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from turnout_core.data.dataset import Dataset
from turnout_ui import kept
from turnout_ui.desks import OWN_PREFIX as OWN_PREFIX
from turnout_ui.desks import Browser as Browser
from turnout_ui.desks import Desk as Desk
from turnout_ui.desks import Tab as Tab

COOKIE = "turnout_visitor"
KEPT_SECONDS = 24 * 3600
#: A half-done upload holds whole files, and so goes sooner.
UPLOAD_SECONDS = 3600
MAX_BROWSERS = 1000
_UPLOAD = "_upload"

_browsers: dict[str, Browser] = {}
_lock = Lock()


def tab() -> Tab:
    if "_tab" not in st.session_state:
        token = _cookie() or secrets.token_hex(16)
        with _lock:
            st.session_state["_tab"] = Tab(_browsers.setdefault(token, Browser(token)))
    return st.session_state["_tab"]


def browsers() -> list[Browser]:
    with _lock:
        return list(_browsers.values())


def recall() -> list[str]:
    """Give a new tab what its browser left. Returns a message for whatever is lost."""
    browser = tab().browser
    if browser.upload is not None:
        st.session_state.setdefault(_UPLOAD, browser.upload)
    with browser.lock:
        if browser.restored:
            return []
        kept.expire()
        problems, browser.restored = kept.restore(browser), True
        return problems


def save() -> list[str]:
    """Keep what this tab has changed. Returns a message for whatever cannot be kept."""
    browser = tab().browser
    browser.upload = st.session_state.get(_UPLOAD, browser.upload)
    return kept.save(browser)


def drop_upload_of(data: Dataset) -> None:
    """Empty the upload form, if it holds the files of this dataset."""
    browser = tab().browser
    if getattr(browser.upload, "made", lambda _: False)(data):
        browser.upload = None
        st.session_state.pop(_UPLOAD, None)


def drop_old_controls() -> None:
    """Streamlit keeps the callback of every control ever drawn, and with it the dataset."""
    if (context := get_script_run_ctx()) is not None:
        widgets = context.session_state._state._new_widget_state
        for gone in widgets.widget_metadata.keys() - widgets.states.keys():
            del widgets.widget_metadata[gone]


def presence() -> Callable[[], bool]:
    """A check, for any thread, of whether this tab is still open."""
    context = get_script_run_ctx()
    if context is None or not runtime.exists():
        return lambda: True
    server, session = runtime.get_instance(), context.session_id
    return lambda: bool(server.is_active_session(session))


def remember() -> None:
    """Keep this browser's state for another day, and give it the cookie, or renew that."""
    browser = tab().browser
    browser.seen = time.monotonic()
    with _lock:
        _browsers.pop(browser.token, None)
        _browsers[browser.token] = browser
        for token, oldest in list(_browsers.items()):
            if browser.seen - oldest.seen > UPLOAD_SECONDS:
                oldest.upload = None
            if len(_browsers) > MAX_BROWSERS or browser.seen - oldest.seen > KEPT_SECONDS:
                del _browsers[token]
    cookie = f"{COOKIE}={browser.token}; path=/; max-age={kept.KEPT_DAYS * 86400}; SameSite=Lax"
    st.html(f'<script>document.cookie = "{cookie}"</script>', unsafe_allow_javascript=True)


def _cookie() -> str | None:
    token = st.context.cookies.get(COOKIE)
    return token if isinstance(token, str) and re.fullmatch("[0-9a-f]{32}", token) else None
