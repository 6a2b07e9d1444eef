"""A class on one server: everyone moves a different prior while one runs Student-t selection.

    python -m benchmarks.classroom --visitors 30

All open the Priors page at once, on an empty fit store. Then each moves a slider, at a random
moment within `--spread` seconds. A wait runs from that move to a page with its answer, as a preview
or an exact fit. It exits 1 if anyone sees an error, or the memory passes the limit.
"""

import argparse
import json
import os
import random
import secrets
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import NamedTuple
from urllib.parse import urlencode

import psutil

from benchmarks.stopwatch import Stopwatch
from benchmarks.wire import Tab
from tests.live import Server
from turnout_core import paths
from turnout_core.kernel import entry

#: Priors whose first slider is moved, and the range that the class spreads over.
SLIDERS = {
    "prior-rho": (-0.2, 0.7),
    "prior-overreporting": (1.0, 12.0),
    "prior-selection_intercept": (3.0, 30.0),
}
SLOW = {"model": "FS", "interactions": "all", "selection_errors": "student-t"}


class Outcome(NamedTuple):
    opening: list[float]
    waits: dict[str, list[float]]
    slow_fits: int  # that ended meanwhile; each was followed by another
    errors: list[str]
    peak_bytes: int


def moves(size: int) -> list[tuple[str, float]]:
    steps = -(-size // len(SLIDERS))
    return [
        (slider, round(low + (high - low) * (step + 0.5) / steps, 2))
        for step in range(steps)
        for slider, (low, high) in SLIDERS.items()
    ][:size]


def hold_class(server: Server, size: int, spread: float, pause: float = 0) -> Outcome:
    waits: dict[str, list[float]] = {"Preview": [], "Exact fit": []}
    tabs = [Tab(server, secrets.token_hex(16)) for _ in range(size)]
    errors, peak, slow_fits = list[str](), 0, 0
    started, over = threading.Event(), threading.Event()

    def watch_memory() -> None:
        nonlocal peak
        while not over.wait(0.1):
            peak = max(peak, psutil.Process(server.process.pid).memory_info().rss)

    def run_slow_fit(seed: int) -> bool:
        with Tab(server, secrets.token_hex(16)) as tab:
            tab.open(query=urlencode({"run": json.dumps(SLOW | {"seed": seed})}))
            started.set()
            tab.wait(lambda: over.is_set() or not tab.busy, patience=float("inf"))
            errors.extend(tab.problems)
            return not tab.busy

    def run_slow_fits() -> None:
        nonlocal slow_fits
        while not over.is_set():
            slow_fits += run_slow_fit(slow_fits + 1)

    def arrive(tab: Tab) -> float:
        watch = Stopwatch()
        tab.__enter__().open("priors").wait()
        return watch.seconds

    def move(tab: Tab, slider: str, value: float) -> None:
        time.sleep(random.Random(f"{slider}{value}").uniform(0, spread))
        watch = Stopwatch()
        tab.slide(slider, value).wait()
        if answers := [kind for kind in waits if f"badge[{kind}]" in tab.text]:
            waits[answers[0]].append(watch.seconds)
        else:
            errors.append(f"no answer to {slider} = {value}")

    with ThreadPoolExecutor(size + 2) as pool:
        background = [pool.submit(watch_memory)]
        try:
            opening = list(pool.map(arrive, tabs))
            time.sleep(pause)
            background.append(pool.submit(run_slow_fits))
            started.wait(120)
            list(pool.map(move, tabs, *zip(*moves(size), strict=True)))
        finally:
            over.set()
            for tab in tabs:
                tab.__exit__()
        for task in background:
            task.result()
    errors += [problem for tab in tabs for problem in tab.problems]
    errors += [line for line in server.log.splitlines() if "Traceback" in line]
    return Outcome(opening, waits, slow_fits, errors, peak)


def own_server(folder: Path, **more: str) -> Server:
    """On an empty cache, but with the kernel compiled and the datasets that are downloaded."""
    usual = {
        "TURNOUT_DATA_DIR": os.environ.get("TURNOUT_DATA_DIR", str(paths.cache_dir() / "datasets")),
        "TURNOUT_CACHE_DIR": str(folder / "cache"),
    }
    return Server(folder, usual | more)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--visitors", type=int, default=30)
    parser.add_argument("--spread", type=float, default=10.0)
    parser.add_argument("--pause", type=float, default=0.0, help="seconds before anyone moves")
    parser.add_argument("--memory-mb", type=int, default=2000)
    options = parser.parse_args()
    entry.load_all()
    with (
        tempfile.TemporaryDirectory() as folder,
        own_server(Path(folder), TURNOUT_MEMORY_MB=str(options.memory_mb)) as server,
    ):
        outcome = hold_class(server, options.visitors, options.spread, options.pause)
    every = [wait for waits in outcome.waits.values() for wait in waits]
    print("| Wait | Visitors | Median | Worst |\n|---|---|---|---|")
    for name, waits in {"Opening": outcome.opening, "Any move": every, **outcome.waits}.items():
        if waits:
            print(f"| {name} | {len(waits)} | {median(waits):.1f} s | {max(waits):.1f} s |")
    print(
        f"\nErrors: {len(outcome.errors)}. Student-t fits ended meanwhile: {outcome.slow_fits}. "
        f"Peak memory: {outcome.peak_bytes / 1e6:,.0f} MB of {options.memory_mb:,}.",
        *outcome.errors,
        sep="\n",
    )
    return int(bool(outcome.errors) or outcome.peak_bytes > options.memory_mb * 1e6)


if __name__ == "__main__":
    sys.exit(main())
