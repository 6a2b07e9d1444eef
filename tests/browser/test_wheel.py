"""The product installed from a wheel, away from the checkout, with nothing compiled."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
ROOT = Path(__file__).parents[2]


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def test_a_wheel_serves_every_page_and_fits(tmp_path, start_server, visit, demo_fit, monkeypatch):
    site = tmp_path / "site"
    python("-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)  # the wheel from the sdist
    (wheel,) = tmp_path.glob("*.whl")
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    expected = demo_fit("FS").margin("gender")["mean"].tolist()
    monkeypatch.setenv("PYTHONPATH", str(site))
    monkeypatch.setenv("TURNOUT_CACHE_DIR", str(tmp_path / "cache"))
    where = python("-c", "import turnout_core; print(turnout_core.__file__)", cwd=tmp_path)
    assert Path(where.strip()).is_relative_to(site)

    visitor = visit(on=start_server(), fits=False)
    expect(visitor.page.get_by_text("Compiling, once on this computer")).to_be_visible()
    links = visitor.settle().page.get_by_test_id("stSidebarNavLink")
    assert links.count() == len(list((ROOT / "pages").glob("*.py")))
    for title in [text.splitlines()[-1] for text in links.all_inner_texts()]:
        expect(visitor.go(title).page.get_by_role("heading", level=1)).to_be_visible()

    # The server compiled the wheel's kernel afresh and stored FS. A kernel loaded from the disk
    # cache, there or in the checkout, must draw the very same numbers.
    flags = ["fit", "--dataset", "demo", "--model", "FS", "--by", "gender", "--format", "json"]
    for more in [], ["--no-cache"]:
        result = json.loads(python(site / "bin" / "turnout", *flags, *more, cwd=tmp_path))
        assert [row["mean"] for row in result["margins"]] == expected
