"""How quickly the app answers in Chromium, and the server's memory with five runs.

    python -m benchmarks.app

Each time runs in the browser's own clock, from the click to the frame after the chart has changed.
The server starts after the fits are stored, so a stored fit comes from disk.
"""

import json
import os
import sys
import tempfile
from pathlib import Path
from statistics import median
from urllib.parse import urlencode

import psutil
from playwright.sync_api import Locator, sync_playwright

import turnout_core as tc
from tests.live import Server, Visitor, chromium_path
from turnout_core import paths
from turnout_core.catalogue import default_dataset_name
from turnout_core.models.spec import MODEL_NAMES

_WATCH = """() => {
    const drawn = () => [...document.querySelectorAll('.cartesianlayer .trace, .hm, .ytick')]
        .map(node => node.textContent + node.childElementCount).join();
    const before = drawn();
    let clicked;
    addEventListener('pointerdown', e => clicked = e.timeStamp, {capture: true, once: true});
    window.took = new Promise(done => {
        const look = () => drawn() && drawn() !== before
            ? requestAnimationFrame(() => done((performance.now() - clicked) / 1000))
            : requestAnimationFrame(look);
        look();
    });
}"""


def timed(visitor: Visitor, control: Locator) -> float:
    visitor.page.evaluate(_WATCH)
    control.click()
    seconds = visitor.page.evaluate("window.took")
    visitor.settle()
    return seconds


def change_charts(visitor: Visitor, data: tc.Dataset) -> list[float]:
    page = visitor.page

    def choose(box: str, column: str) -> float:
        page.get_by_role("combobox", name=box).click()
        option = data.label(column) if column else "Nothing else"
        return timed(visitor, page.get_by_role("option", name=option, exact=True))

    def press(name: str) -> float:
        return timed(visitor, page.get_by_test_id("stButtonGroup").get_by_text(name, exact=True))

    first, second, *others = data.dimensions
    return [
        *(choose("Turnout by", column) for column in (second, *others, first)),
        *(press("Densities"), press("Intervals"), choose("and by", second)),
        *(press("Intervals"), press("Heat map"), choose("and by", "")),
    ]


def measure(folder: Path) -> tuple[dict[str, list[float]], int]:
    os.environ.setdefault("TURNOUT_DATA_DIR", str(paths.cache_dir() / "datasets"))
    os.environ["TURNOUT_CACHE_DIR"] = str(folder / "cache")
    data = tc.load_dataset(default_dataset_name())
    print(f"Storing five fits of {data.title}", file=sys.stderr)
    for model in ("PM", "FS", "GG", "BP", "EI"):
        tc.fit(data, tc.ModelSpec(model))
    later = ["GG", "BP", "EI"]
    runs = ["PM", "FS", *(json.dumps({"model": model, "shown": False}) for model in later)]
    with Server(folder, {}) as server, sync_playwright() as playwright:
        visitor = Visitor(playwright.chromium.launch(executable_path=chromium_path()), server)
        visitor.open(f"/?{urlencode({'run': runs}, doseq=True)}")
        sidebar = visitor.page.get_by_test_id("stSidebar")
        times = {"Change of chart, two runs": change_charts(visitor, data)}
        times["Stored fit"] = [timed(visitor, sidebar.get_by_text(MODEL_NAMES[m])) for m in later]
        times["Change of chart, five runs"] = change_charts(visitor, data)
        # One fit in the server itself, so that its memory includes the sampler's.
        runs = ["PM", *later, json.dumps({"model": "FS", "seed": 2})]
        visitor.open(f"/?{urlencode({'run': runs}, doseq=True)}").go("Diagnostics").go("Data")
        return times, psutil.Process(server.process.pid).memory_info().rss


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        times, memory = measure(Path(folder))
    print("| On screen | Median | Slowest |\n|---|---|---|")
    for name, seconds in times.items():
        print(f"| {name} | {median(seconds):.2f} s | {max(seconds):.2f} s |")
    print(f"\nServer with five runs: {memory / 1e9:.2f} GB")


if __name__ == "__main__":
    main()
