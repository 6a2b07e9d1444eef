"""Fixtures that drive the real server in Chromium. Mark tests `pytest.mark.browser`.

A test fails on a console error, a traceback in the server's log, or a request off this machine.
"""

import os
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.live import Server, Visitor, chromium_path
from tests.mirror import Mirror

expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def chromium():
    path = chromium_path()
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def empty_mirror(tmp_path_factory):
    with Mirror(tmp_path_factory.mktemp("mirror")) as mirror:
        yield mirror


@pytest.fixture(scope="session")
def server(data_dir, empty_mirror, tmp_path_factory):
    """The server that tests share. It opens on Estonia, and shares the tests' fit store."""
    environment = {"TURNOUT_DATA_DIR": str(data_dir), "TURNOUT_DATA_URL": empty_mirror.url}
    with Server(tmp_path_factory.mktemp("server"), environment) as started:
        yield started


@pytest.fixture
def start_server(empty_mirror, tmp_path):
    """`start_server(TURNOUT_CACHE_DIR=…)`: a cold server of one's own, with the demo alone."""
    with ExitStack() as stack:
        usual = {"TURNOUT_DATA_URL": empty_mirror.url, "TURNOUT_DATA_DIR": ""}
        yield lambda **environment: stack.enter_context(Server(tmp_path, usual | environment))


@pytest.fixture
def visit(chromium, request):
    """`visit("/models")`: a new `Visitor` on that page of the shared server, with fits finished.

    `on` names another server; other keywords go to Playwright, such as `color_scheme="dark"`.
    """
    visitors = []

    def visit_(address="/", *, on=None, fits=True, **context):
        visitor = Visitor(chromium, on or request.getfixturevalue("server"), **context)
        visitors.append((visitor, len(visitor.server.log)))
        return visitor.open(address, fits=fits)

    yield visit_
    for visitor, _ in visitors:
        visitor.context.close()
    for visitor, start in visitors:
        assert not visitor.problems
        assert "Traceback" not in visitor.server.log[start:], visitor.server.log[start:]
