import pytest

from tests.awkward import awkward_election
from turnout_core.runs import Run


def test_pm_against_fs_on_estonia(open_app, with_estonia, estonia_fit):
    app = open_app("compare", by="education")
    assert "They differ most on Basic education" in app.text
    assert "FS assumes random contact" in app.text
    assert "The gap has no interval" in app.text
    top = app.set("table:gaps by every dimension", True).dataframe[0].value.iloc[0]
    assert top["second"] == pytest.approx(100 * estonia_fit("FS").margin("education")["mean"][0])
    app.set("view:split", "education").set("view:and", "nationality")
    assert "Basic education · " in app.text
    assert "times the average (Basic education)" in app.set("view:compare", "response").text


def test_any_two_runs_and_any_poll(open_app):
    runs = [Run.from_plain({"model": model}) for model in ("BP", "PM", "EI")]
    app = open_app("compare", own=awkward_election(), runs=runs)
    assert "PM and BP are within one point" in app.text
    assert "takes on trust" not in app.text
    phone = app.set("view:compare", "excess").metric[0].value
    assert app.set("view:poll", "web").metric[0].value != phone
    assert "PM puts" in app.text
    assert "Only FS estimates who answers" in app.set("view:compare", "response").text


def test_with_one_run_the_page_says_what_to_do(open_app):
    app = open_app("compare", own=awkward_election(polls=False), runs=[])
    assert "need both a poll and" in app.text
    app = open_app("compare", own=awkward_election(), runs=[])
    app.button(key="compare-add").click()
    assert [run.spec.model for run in app.run().desk.runs] == ["PM", "FS"]
