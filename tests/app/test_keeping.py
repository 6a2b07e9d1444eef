"""What outlives a reload or a restart, and what "Remove" leaves behind."""

import dataclasses
import gc
import os
import time
import weakref

import pytest

import turnout_core as tc
from tests.small import small_dataset
from turnout_core import memory, paths
from turnout_core.runs import Run
from turnout_ui import kept, visitor
from turnout_ui.desks import Browser, Desk

RUN = Run(name="Mine", spec=tc.ModelSpec("BP", priors="flat"), seed=7)


@pytest.fixture(autouse=True)
def keeping(monkeypatch, tmp_path):
    monkeypatch.setenv("TURNOUT_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv(kept.VARIABLE, "1")
    monkeypatch.setattr(visitor, "_browsers", {})


def files(pattern):
    return list(paths.cache_dir().rglob(pattern))


def saved(data, **more):
    browser = Browser("a" * 32, {"own-1": Desk("own-1", data, (RUN,), **more)}, "own-1")
    return browser, kept.save(browser)


def test_a_restart_keeps_the_dataset_its_runs_and_its_view(open_app, small):
    first = open_app("data", own=small, runs=[RUN.replace(shown=False)])
    first.set("view:by", small.dimensions[-1])
    again = open_app("data", browser=Browser(first.tab.browser.token))
    assert again.desk.data is not small
    assert again.desk.data.to_plain() == small.to_plain()
    assert (again.desk.runs, again.desk.view) == (first.desk.runs, first.desk.view)
    assert kept.restore(stranger := Browser("b" * 32)) == []
    assert not stranger.desks


def test_a_reopened_workspace_keeps_its_fits(small):
    fit = tc.fit(small, RUN.spec, seed=RUN.seed, cache=False)
    saved(small, fits=(fit,))
    kept.restore(browser := Browser("a" * 32))
    (back,) = browser.desks["own-1"].fits
    assert back.data is browser.desks["own-1"].data
    assert back.margin().equals(fit.margin())


def test_nothing_is_written_unless_the_host_chose_it(monkeypatch, small):
    monkeypatch.setenv(kept.VARIABLE, "0")
    saved(small)
    assert not files("*")


def test_a_full_disk_is_told_once(monkeypatch, small):
    monkeypatch.setenv("TURNOUT_UPLOADS_MB", "0")
    browser, (problem,) = saved(small)
    assert "will be lost when the server stops: the 0 MB for uploads" in problem
    assert kept.save(browser) == []
    assert not files("*.turnout")


def test_damaged_settings_cost_only_the_runs_and_a_damaged_dataset_is_reported(small):
    saved(small)
    files("own-1.json")[0].write_text("[")
    assert kept.restore(browser := Browser("a" * 32)) == []
    assert browser.desks["own-1"].data.fingerprint == small.fingerprint
    files("own-1.turnout")[0].write_bytes(b"PK")
    (problem,) = kept.restore(browser := Browser("a" * 32))
    assert "could not be opened" in problem
    assert browser.current == ""


def test_only_long_absent_browsers_expire(small):
    saved(small)
    folder = files("own-1.json")[0].parent
    for days, stays in ((kept.KEPT_DAYS - 1, True), (kept.KEPT_DAYS + 1, False)):
        os.utime(folder, (time.time() - days * 86400,) * 2)
        kept.expire()
        assert folder.exists() == stays


def test_remove_forgets_the_dataset_in_memory_on_disk_and_in_other_tabs(open_app):
    data = small_dataset()
    data = dataclasses.replace(data, population=data.population.assign(N=data.population["N"] + 3))
    app = open_app(own=data, runs=[RUN])
    for page in ("export", "priors", "data"):
        app.go(page).settle()
    other = open_app("data", browser=app.tab.browser)
    alive = weakref.ref(data)
    del data
    assert files("*.npz")
    assert files("*.turnout")
    app.tab.browser.desks["demo"] = Desk("demo", tc.load_dataset("demo"), ())
    app.button(key="forget:own-test").click()
    assert app.run().desk.id == other.run().desk.id == "demo"
    assert files("*.npz") == files("own-*") == []
    gc.collect()
    assert alive() is None


def test_past_the_memory_limit_a_fit_is_refused_in_words(open_app, monkeypatch, small):
    monkeypatch.setenv(memory.VARIABLE, "1")
    app = open_app(own=small, runs=[RUN.replace(seed=8)])
    assert "no memory left for this: its limit is 1 MB" in app.text
