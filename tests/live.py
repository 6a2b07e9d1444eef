"""The real app on loopback, and Chromium on it: for the browser tests and the app's benchmark."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlsplit

from playwright.sync_api import Browser, Page, Route, expect

#: Long enough for the one-off kernel compile on a busy machine.
FIT_TIMEOUT_MS = 300_000


def chromium_path() -> str | None:
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


class Server:
    """`turnout app` on a free port, started in `folder`, outside the checkout."""

    def __init__(self, folder: Path, environment: Mapping[str, str]) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self._log = folder / f"server-{self.port}.log"
        main = "from turnout_core.cli import main; main()"
        options = ["--no-browser", "--host", "127.0.0.1", "--port", str(self.port)]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-c", main, "app", *options],
                cwd=folder,
                env={**os.environ, **environment},
                stdout=log,
                stderr=subprocess.STDOUT,
            )

    @property
    def log(self) -> str:
        return self._log.read_text(errors="replace")

    def __enter__(self) -> Self:
        deadline = time.monotonic() + 120
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                socket.create_connection(("127.0.0.1", self.port), timeout=1).close()
                return self
            except OSError:
                time.sleep(0.1)
        self.__exit__()
        raise RuntimeError(f"The server did not start:\n{self.log}")

    def __exit__(self, *error: object) -> None:
        self.process.kill()
        self.process.wait()


class Visitor:
    """One browser profile with one `page`. `problems` gathers whatever should never happen."""

    def __init__(self, browser: Browser, server: Server, **context: Any) -> None:
        self.server = server
        self.problems: list[str] = []
        self.context = browser.new_context(**{"viewport": {"width": 1366, "height": 900}} | context)
        self.context.set_default_timeout(60_000)
        self.context.route(lambda url: urlsplit(url).hostname != "127.0.0.1", self._refuse)
        self.page: Page = self.context.new_page()
        self.page.on("console", self._console)
        self.page.on("pageerror", lambda error: self.problems.append(f"script error: {error}"))

    def _refuse(self, route: Route) -> None:
        self.problems.append(f"request off this machine: {route.request.url}")
        route.abort()

    def _console(self, message: Any) -> None:
        source = message.location.get("url", "")
        # On a deep link Streamlit first looks for its endpoints under the page's own path.
        if message.type == "error" and not source.endswith(("/health", "/host-config")):
            self.problems.append(f"console error: {message.text} ({source})")

    def open(self, address: str = "/", *, fits: bool = True) -> Self:
        """Load a path of the app, or a whole link."""
        self.page.goto(address if "://" in address else self.server.url + address)
        return self.settle(fits=fits)

    def go(self, title: str) -> Self:
        """Follow a link of the navigation."""
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        expect(self.page).to_have_title(f"{title} · Turnout Lab", timeout=60_000)
        return self.settle()

    def choose(self, label: str, option: str) -> Self:
        """Pick an option of a select box."""
        self.page.get_by_role("combobox", name=label).click()
        self.page.get_by_role("option", name=option, exact=True).click()
        return self.settle()

    def settle(self, *, fits: bool = True) -> Self:
        """Wait until the script has been at rest for a moment, with no fit in progress."""
        self.page.evaluate("window.busyAt = performance.now()")
        self.page.wait_for_function(
            """fits => {
                const has = selector => document.querySelector(selector);
                if (!has('[data-test-script-state="notRunning"]') || !has('h1, [role=alert]')
                    || has('[data-testid="stSkeleton"]') || (fits && has('[class*=st-key-cancel]')))
                    window.busyAt = performance.now();
                return performance.now() - window.busyAt > 250;
            }""",
            arg=fits,
            timeout=FIT_TIMEOUT_MS,
            polling=25,
        )
        if self.page.get_by_test_id("stException").count():
            raise AssertionError(f"The page shows an exception:\n{self.server.log}")
        return self
