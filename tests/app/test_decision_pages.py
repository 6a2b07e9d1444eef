import dataclasses

import pandas as pd
import pytest

import turnout_core as tc
from tests.village import SCRIPT, feature, geojson, square, village, village_workspace
from turnout_core.inference import fitting
from turnout_core.inference.queue import FitQueue
from turnout_core.workspace import workspace_bytes


def upload(app, name, content):
    app.file_uploader[0].set_value((name, content, "application/octet-stream"))
    return app.settle()


def test_ranking_segments(open_app, with_estonia, estonia_fit):
    app = open_app("groups")
    table = app.numbers("segments")
    # With the official age table, the segment that PM and FS put first is not.
    first = table[table["run"].str.contains("AE")].iloc[0]
    assert first["age_group"] in ("18-24", "25-34")
    assert f"The most non-voters are in {first['age_group']} · {first['education']}" in app.text
    assert "leaves out" not in app.text
    margin = estonia_fit("PM").margin("age_group", "education")
    most = (margin["population"] * (1 - margin["mean"])).max()
    assert table[table["run"].str.contains("PM")]["mean"].max() == pytest.approx(most)
    assert table["top_chance"].sum() == pytest.approx(3 * 10 * 100)
    assert "agree on" in app.text

    table = app.set("view:rank", "lowest").set("view:least", 30_000).numbers("segments")
    assert table["population"].min() >= 30_000
    assert table.groupby("rank")["mean"].first().is_monotonic_increasing
    assert "Lower the minimum size" in app.set("view:least", 800_000).text
    assert "Choose at least one column" in app.set("view:segments", []).text


def test_two_groups_and_shares(open_app, with_estonia):
    app = open_app("groups", question="two", run=["PM", "FS"])
    assert "leave out the official results by Age, Gender" in app.text
    assert "not a causal effect" in app.text
    assert "more voters" in app.text
    gap = app.numbers("gap")["mean"].iloc[2]
    assert app.click("swap").numbers("gap")["mean"].iloc[2] == pytest.approx(-gap)
    assert "fewer voters" in app.text
    assert "the same people" in app.set("view:a.age_group", ["18-24"]).text

    table = app.set("view:question", "shares").numbers("shares of voters")
    assert table[["mean", "population_share"]].sum().tolist() == pytest.approx([200, 200])


def test_an_estimate_is_followed_from_the_pattern_to_the_results(open_app, with_estonia):
    app = open_app("groups", run="AE", question="origins", by="age_group")
    young = app.numbers("where estimates come from").groupby("run", sort=False).first()
    assert list(young.index) == ["The pattern alone", "With the poll", "With the results"]
    assert young["mean"].iloc[-1] == pytest.approx(50.3, abs=0.3)
    assert (young["q95"] - young["q05"]).is_monotonic_decreasing
    assert "With the results, 18-24 moves most" in app.text


def test_columns_named_like_results(open_app):
    cells = village().population.rename(columns={"ward": "shape", "a/ge": "rank"})
    total = tc.Margin("total", (), pd.DataFrame({"voters": [3000], "eligible": [6000]}))
    app = open_app("groups", own=tc.Dataset("clash", cells, margins=(total,)))
    assert set(app.numbers("segments")["rank_"]) == {"young", "old"}


def test_the_tile_map_of_a_subgroup(open_app, with_estonia, estonia_fit):
    app = open_app("map", run="PM", **{"only.gender": "Male"})
    expected = estonia_fit("PM").margin("municipality", where={"gender": ["Male"]})
    assert list(app.numbers("map of turnout")["mean"][:24]) == pytest.approx(100 * expected["mean"])
    counts = app.set("view:measure", "non-voters").numbers("map of non-voters")["mean"][:24]
    assert list(counts) == pytest.approx(expected["population"] * (1 - expected["mean"]))


def test_uploaded_boundaries_are_matched_by_the_user(open_app):
    app = open_app("map", own=village())
    assert "bad.geojson: it is not JSON" in upload(app, "bad.geojson", b"{").text
    upload(app, "wards.geojson", geojson(feature("Nortth", square(0)), feature("=1+1", square(1))))
    assert "Not on the map: 3 of 4 regions" in app.text
    assert set(app.numbers("map of turnout")["shape"]) == {"=1+1"}
    app.click("map:accept").set("map:regions", ["North", SCRIPT])
    assert app.numbers("map of turnout")["population"].tolist() == [3000, 1500] * 3
    assert "Not on the map: 1 of 4 regions" in app.text
    assert not app.click("map:remove").figures


def test_a_reopened_workspace_needs_no_fit_and_stays_with_its_visitor(open_app, monkeypatch):
    saved = village_workspace()
    name, genuine = next(iter(saved.fits.items()))
    posterior = {**genuine.posterior, "intercept": genuine.posterior["intercept"] + 3}
    older = dataclasses.replace(genuine, posterior=posterior, sampler=tc.Sampler(tune=77))
    content = workspace_bytes(dataclasses.replace(saved, fits={**saved.fits, name: older}))

    app = open_app("export", run="none")
    assert "is damaged" in upload(app, "cut.turnout", content[:999]).text
    with monkeypatch.context() as patch:
        patch.setattr(fitting, "MODEL_VERSION", -1)
        patch.setattr(FitQueue, "request", lambda *_: pytest.fail("asked for a fit"))
        upload(app, "saved.turnout", content)
        assert app.desk.runs == saved.runs
        shown = app.go("turnout").settle().numbers("turnout by ward")["mean"][:4]
    assert list(shown) == pytest.approx(100 * older.margin("ward")["mean"])

    other = open_app(own=saved.data, runs=saved.runs).numbers("turnout by ward")["mean"][:4]
    assert list(other) == pytest.approx(100 * genuine.margin("ward")["mean"])
    upload(app.go("export").settle(), "saved.turnout", content)
    assert sum(desk.own for desk in app.tab.browser.desks.values()) == 2


@pytest.mark.parametrize("page", ["groups", "map", "export"])
def test_without_runs_a_page_says_what_to_do(open_app, page):
    assert "No run is ticked" in open_app(page, run="none").text
