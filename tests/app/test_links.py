import dataclasses
import json

import pytest

from turnout_core.runs import Run

MINE = {"model": "BP", "name": "Võru & <co>", "colour": "#aa4499"}


def test_a_link_reopens_runs_and_view_without_tying_two_visitors(open_app):
    teacher = open_app(run=["PM", json.dumps(MINE)]).set("view:by", "gender")
    teacher.go("models").run().go("turnout").run()
    pupil = open_app(**teacher.query_params)
    assert pupil.desk.runs == teacher.desk.runs == (*teacher.desk.runs[:1], Run.from_plain(MINE))
    assert pupil.figures == teacher.figures
    pupil.set("view:by", "education").set(f"shown:{MINE['name']}", False)
    assert teacher.run().selectbox(key="view:by").value == "gender"
    assert all(run.shown for run in teacher.desk.runs)


def test_a_link_keeps_the_visitors_earlier_runs(open_app):
    first = open_app(run=json.dumps(MINE))
    second = open_app(browser=first.tab.browser, data="demo", run="PM")
    assert [(run.spec.model, run.shown) for run in second.desk.runs] == [("PM", 1), ("BP", 0)]
    assert first.run().desk.runs == (Run.from_plain(MINE),)


def test_own_data_survives_a_reload_and_never_travels(open_app, demo):
    data = dataclasses.replace(demo, name="client", title="Client poll")
    owner = open_app(own=data, runs=[Run.from_plain(MINE)]).set("view:by", "gender")
    assert owner.query_params == {"v": "1", "data": "own-test"}
    reloaded = open_app(browser=owner.tab.browser, **owner.query_params)
    assert reloaded.desk == owner.desk
    stranger = open_app(**owner.query_params, settle=False)
    assert "links do not carry it" in stranger.text
    assert "Client poll" not in stranger.text + str(stranger.selectbox(key="dataset").options)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"data": "atlantis"}, "no dataset 'atlantis'"),
        ({"v": "2"}, "another version"),
        ({"run": ["BP", '{"model":"FS","pri']}, "cut short"),
        ({"run": ["BP", '{"model":"FS","priors":"pyproject.toml"}']}, "choose from paper, flat"),
        ({"run": ["BP", '{"margins":["shoes"]}']}, "no margin 'shoes'"),
    ],
)
def test_a_bad_link_is_explained(open_app, query, message):
    app = open_app(**query, settle=False)
    assert message in app.text
    assert app.desk.runs


def test_unknown_view_values_give_way_to_defaults(open_app):
    app = open_app(run="BP", by="shoes", chart="pie", **{"only.gender": "neither"})
    assert app.figures == open_app(run="BP").figures
