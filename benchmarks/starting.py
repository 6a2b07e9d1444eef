"""How long starting takes: `turnout fit` as a whole process, and the app's very first launch.

python -m benchmarks.starting    # TURNOUT_DATA_DIR holds estonia-2023/
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.stopwatch import Stopwatch
from tests.live import Server, Visitor, chromium_path

FIT = ["-m", "turnout_core.cli", "fit", "--dataset", "estonia-2023", "--model", "PM"]


def process_seconds(*arguments: str) -> float:
    """The median of five runs, after one to warm up."""
    times = []
    for _ in range(6):
        with Stopwatch() as watch:
            subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        times.append(watch.seconds)
    return median(times[1:])


def first_launch_seconds() -> float:
    """From starting the server with no kernel and no fit on disk, to the demo's first chart."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path())
        places = ("TURNOUT_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "TURNOUT_DATA_DIR")
        watch = Stopwatch()
        with Server(Path(folder), dict.fromkeys(places, folder)) as server:
            page = Visitor(browser, server).page
            page.goto(server.url)
            page.wait_for_selector(".js-plotly-plot .trace", state="attached", timeout=180_000)
            seconds = watch.seconds
            page.wait_for_selector("[class*=st-key-cancel]", state="detached", timeout=180_000)
            return seconds


def main() -> None:
    pandas = process_seconds("-c", "import pandas")
    print(f"import pandas: {pandas:.2f} s")
    for name, flags in (("stored", []), ("new", ["--no-cache"])):
        seconds = process_seconds(*FIT, *flags)
        print(
            f"turnout fit, {name}: {seconds:.2f} s, {seconds / pandas:.1f} times that", flush=True
        )
    print(f"First launch to first estimate: {first_launch_seconds():.0f} s")


if __name__ == "__main__":
    main()
