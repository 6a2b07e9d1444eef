"""Fixtures for page tests. They drive the whole app, so a page has its state and its sidebar."""

import json
import secrets
import sys

import pytest
from streamlit import config
from streamlit.runtime.pages_manager import PagesManager
from streamlit.testing.v1 import AppTest

from tests.mirror import Mirror
from turnout_core import paths
from turnout_core.inference.queue import shared_queue
from turnout_core.runs import opening_runs
from turnout_ui import visitor

TIMEOUT = 300


class App:
    """One browser tab. Whatever is not defined here is `AppTest`'s: `app.button(key=…)`."""

    def __init__(self, query, browser):
        self.at = AppTest.from_file(str(paths.bundled("app.py")), default_timeout=TIMEOUT)
        self.at.query_params.update(query)
        self.at.session_state["_tab"] = self.tab = visitor.Tab(browser)

    def __getattr__(self, name):
        return getattr(self.at, name)

    def run(self):
        """Rerun once, without waiting for fits. Fails on an uncaught exception."""
        self.at.run()
        assert not self.at.exception, [(e.value, e.stack_trace) for e in self.at.exception]
        return self

    def settle(self):
        """Rerun until every fit that the page asks for is on it."""
        self.run()
        while any(str(button.key).startswith("cancel:") for button in self.at.button):
            assert shared_queue().wait(TIMEOUT)
            self.run()
        return self

    def go(self, page):
        self.at.switch_page(f"pages/{page}.py")
        return self

    def set(self, key, value):
        """Set any widget by its key (`view:by` for a view control), and settle."""
        self.at.get_by_key(key).set_value(value)
        return self.settle()

    def click(self, key):
        self.at.button(key=key).click()
        return self.settle()

    def numbers(self, name):
        """The table under the chart `name`, with its percentages out of 100."""
        if self.at.toggle(key=f"table:{name}").value is False:
            self.set(f"table:{name}", True)
        charts = [t.key for t in self.at.toggle if str(t.key).startswith("table:") and t.value]
        tables = [d for d in self.at.dataframe if d.proto.columns]
        return tables[charts.index(f"table:{name}") - len(charts)].value

    @property
    def desk(self):
        """The current dataset (`data`), its `runs`, its `recipe` and its `view`."""
        return self.tab.desks[self.tab.current]

    @property
    def figures(self):
        """Each chart, as plotly's JSON."""
        return [json.loads(chart.proto.spec) for chart in self.at.get("plotly_chart")]

    @property
    def text(self):
        """The page's prose and messages, without Markdown escapes."""
        kinds = ("title", "header", "subheader", "markdown", "caption")
        kinds += ("info", "success", "warning", "error")
        text = "\n".join(e.value for kind in kinds for e in getattr(self.at, kind))
        return text.replace("\\", "").replace("\u2060", "")


@pytest.fixture
def mirror(tmp_path):
    with Mirror(tmp_path) as server:
        yield server


@pytest.fixture
def open_app(mirror, monkeypatch):
    """`open_app("models", run=["PM"], by="gender")`: a new visitor, with fits finished.

    Keywords are the query string; the dataset is the demo unless `data` names another, or `own`
    gives a `Dataset` (with its `runs`). `run="none"` fits nothing; `settle=False` does not wait.
    `browser=other.tab.browser` is a reload or a second tab. Downloads reach only `mirror`.
    """
    monkeypatch.setenv("TURNOUT_DATA_URL", mirror.url)
    # Streamlit leaves the page as `__main__`, which a later test's child process would run.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    config.set_option("client.showErrorDetails", "full")
    # AppTest makes every run a cold start, whose extra rerun would swallow button clicks.
    cold_start = PagesManager.__init__

    def warm_start(*args, **kwargs):
        PagesManager.uses_pages_directory = False
        cold_start(*args, **kwargs)

    monkeypatch.setattr(PagesManager, "__init__", warm_start)
    opened = []

    def open_(page="turnout", *, own=None, runs=None, browser=None, settle=True, **query):
        browser = browser or visitor.Browser(secrets.token_hex(16))
        if own is not None:
            desk = visitor.Desk("own-test", own, opening_runs(own) if runs is None else tuple(runs))
            browser.desks[desk.id], browser.current = desk, desk.id
        app = App(query, browser)
        opened.append(app)
        app.run()
        if page != "turnout":
            app.go(page)
        return app.settle() if settle else app.run()

    yield open_
    for app in opened:
        slots = app.at.session_state.get("_slots") or {}
        for key in set().union(*slots.values()):
            shared_queue().release(key, app.tab.browser.token)


@pytest.fixture
def with_estonia(data_dir, monkeypatch):
    """Make `estonia-2023` available, and so the dataset that the app opens on."""
    monkeypatch.setenv("TURNOUT_DATA_DIR", str(data_dir))
