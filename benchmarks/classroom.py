"""A class opens the app at once; then the server is killed in the middle of a fit.

    python -m benchmarks.classroom --visitors 20

It exits 1 unless the class causes two fits, nobody sees an error, and the finished fits survive.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

import psutil
from playwright.sync_api import Browser, sync_playwright

from tests.live import Server, Visitor, chromium_path
from turnout_core import paths
from turnout_core.kernel import entry


class Outcome(NamedTuple):
    fits: int
    charts: int  # visitors who see both runs drawn
    errors: list[str]
    seconds: float
    memory: int
    refits: int  # after the kill and a restart


def _sees_both_runs(visitor: Visitor) -> bool:
    legend = visitor.page.locator(".legendtext")
    legend.first.wait_for()
    return all(any(run in text for text in legend.all_text_contents()) for run in ("PM", "FS"))


def hold_class(browser: Browser, folder: Path, environment: dict[str, str], size: int) -> Outcome:
    environment = environment | {"TURNOUT_CACHE_DIR": str(folder / "cache")}
    with Server(folder, environment) as server:
        visitors = [Visitor(browser, server) for _ in range(size)]
        started = time.perf_counter()
        for visitor in visitors:
            visitor.page.goto(server.url, wait_until="commit")
        charts = sum(_sees_both_runs(visitor.settle()) for visitor in visitors)
        seconds, memory = time.perf_counter() - started, psutil.Process(server.process.pid)
        errors = [problem for visitor in visitors for problem in visitor.problems]
        errors += [line for line in server.log.splitlines() if "Traceback" in line]
        fits, used = server.log.count("Fitted "), memory.memory_info().rss
        for visitor in visitors[1:]:
            visitor.context.close()
        slow = {"model": "FS", "interactions": "all", "selection_errors": "student-t"}
        visitors[0].page.goto(f"{server.url}/?{urlencode({'run': json.dumps(slow)})}")
        visitors[0].page.get_by_text("Sampling").wait_for()
    visitors[0].context.close()  # leaving the block above sent SIGKILL

    with Server(folder, environment) as server:
        visitor = Visitor(browser, server).open()
        if not _sees_both_runs(visitor):
            errors.append("the runs are missing after the restart")
        visitor.context.close()
        return Outcome(fits, charts, errors, seconds, used, server.log.count("Fitted "))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--visitors", type=int, default=20)
    size = parser.parse_args().visitors
    entry.load()
    data = os.environ.get("TURNOUT_DATA_DIR", str(paths.cache_dir() / "datasets"))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path())
        outcome = hold_class(browser, Path(folder), {"TURNOUT_DATA_DIR": data}, size)
    print(
        f"{size} visitors: {outcome.fits} fits, {outcome.charts} with both runs on screen after "
        f"{outcome.seconds:.0f} s, {len(outcome.errors)} errors, "
        f"server {outcome.memory / 1e9:.2f} GB.\n"
        f"Killed mid-fit and restarted: {outcome.refits} refits.",
        *outcome.errors,
        sep="\n",
    )
    return int((outcome.fits, outcome.charts, outcome.errors, outcome.refits) != (2, size, [], 0))


if __name__ == "__main__":
    sys.exit(main())
