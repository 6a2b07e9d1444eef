"""The product installed away from the checkout: from a wheel, and from a git URL."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

import turnout_core as tc
from tests.tutorial import run_tutorial

ROOT = Path(__file__).parents[2]


def run(*command, **options):
    words = list(map(str, command))
    return subprocess.run(words, check=True, capture_output=True, text=True, **options).stdout


def install(source, site):
    options = ["--no-deps", "--no-index", "--no-cache", "--no-build-isolation", "--target", site]
    run(sys.executable, "-m", "uv", "pip", "install", "--python", sys.executable, *options, source)
    where = "import turnout_core; print(turnout_core.__file__)"
    found = run(sys.executable, "-c", where, cwd=site.parent, env=using(site))
    assert Path(found.strip()).is_relative_to(site)
    return site


def using(site):
    return os.environ | {"PYTHONPATH": str(site)}


def turnout(site):
    return [sys.executable, str(site / "bin" / "turnout")]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Holds the source distribution, and the wheel that is built from it."""
    folder = tmp_path_factory.mktemp("built")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    return folder


@pytest.fixture(scope="module")
def from_wheel(built):
    return install(next(built.glob("*.whl")), built / "wheel")


@pytest.fixture(scope="module")
def from_git(built):
    if not shutil.which("git"):
        pytest.skip("git is not on PATH")
    shutil.unpack_archive(next(built.glob("*.tar.gz")), built, filter="data")
    source = built / f"turnout_lab-{tc.__version__}"
    for line in ("init", "add .", "-c user.name=Test -c user.email=test@localhost commit -m All"):
        run("git", *line.split(), cwd=source)
    return install(f"turnout-lab @ git+{source.as_uri()}", built / "git")


@pytest.mark.parametrize("how", ["from_wheel", "from_git"])
def test_the_tutorial_runs(how, request, tmp_path):
    site = request.getfixturevalue(how)
    assert tc.__version__ in run(*turnout(site), "--version", env=using(site), cwd=tmp_path)
    assert (site / "turnout_core" / "py.typed").exists()
    run_tutorial(turnout(site), tmp_path, env=using(site))
    assert "Turnout" in next(tmp_path.rglob("*.html")).read_text(encoding="utf-8")


@pytest.mark.browser
def test_a_wheel_serves_every_page_and_fits(
    from_wheel, tmp_path, start_server, visit, demo_fit, monkeypatch
):
    expected = demo_fit("PM").margin("gender")["mean"].tolist()
    monkeypatch.setenv("PYTHONPATH", str(from_wheel))
    # No kernel is compiled in any of the places where one is looked for.
    for variable in ("TURNOUT_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "cache"))
    visitor = visit("/?run=PM", on=start_server(), fits=False)
    expect(visitor.page.get_by_text("Compiling, once on this computer")).to_be_visible()
    links = visitor.settle().page.get_by_test_id("stSidebarNavLink")
    assert links.count() == len(list((ROOT / "pages").glob("*.py")))
    for title in [text.splitlines()[-1] for text in links.all_inner_texts()]:
        visitor.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        expect(visitor.page).to_have_title(f"{title} · Turnout Lab")
        expect(visitor.settle(fits=False).page.get_by_role("heading", level=1)).to_be_visible()
    visitor.page.goto("about:blank")

    # The server compiled the wheel's kernel afresh and stored PM. A kernel loaded from the disk
    # cache, there or in the checkout, must draw the very same numbers.
    flags = ["fit", "--dataset", "demo", "--model", "PM", "--by", "gender", "--format", "json"]
    for more in [], ["--no-cache"]:
        result = json.loads(run(*turnout(from_wheel), *flags, *more, cwd=tmp_path))
        assert [row["mean"] for row in result["margins"]] == expected
