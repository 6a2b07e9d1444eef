"""Retake the manual's pictures, of the invented election: `python -m scripts.screenshots`."""

import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from tests.live import Server, Visitor, chromium_path

IMAGES = Path(__file__).parents[1] / "docs" / "images"
#: Each picture's address, and its height in pixels.
VIEWS = {
    "turnout": ("/?data=demo", 1000),
    "parties": ("/parties?data=demo&run=AE", 960),
    "flows": ("/flows?data=demo&run=AE", 950),
    "priors": ("/priors?data=demo&start=flat", 1100),
}


def _take(page: Page, name: str, width: int, height: int) -> None:
    page.set_viewport_size({"width": width, "height": height})
    page.wait_for_timeout(2000)  # charts redraw at the new size
    page.screenshot(path=IMAGES / f"{name}.png")


def main(names: list[str]) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), {}) as server,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=chromium_path())
        for name in names:
            visitor = Visitor(browser, server)
            if name == "report":
                report = Path(folder) / "report.html"
                command = ["report", "--dataset", "demo", "--out", str(report)]
                subprocess.run([sys.executable, "-m", "turnout_core.cli", *command], check=True)
                visitor.page.set_content(report.read_text(encoding="utf-8"))
                _take(visitor.page, name, 860, 820)
            else:
                address, height = VIEWS[name]
                _take(visitor.open(address).page, name, 1366, height)
            visitor.context.close()


if __name__ == "__main__":
    main(sys.argv[1:] or [*VIEWS, "report"])
