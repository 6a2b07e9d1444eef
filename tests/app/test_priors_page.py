import pytest

from tests.awkward import GROUPS, awkward_election
from turnout_core.analysis.priors import preview, sweep
from turnout_core.models.priors import Fixed
from turnout_core.runs import Run
from turnout_ui.screens.priors import bench


@pytest.fixture(autouse=True)
def _no_long_fits(monkeypatch):
    monkeypatch.setattr(bench, "MAX_SECONDS_TO_LENGTHEN", 0)


def notes(app, card=0):
    """The text in each row of a card's chart: the run, then its estimate."""
    figures = [f for f in app.figures if f["layout"].get("yaxis", {}).get("visible") is False]
    rows = [note["text"] for note in figures[card]["layout"]["annotations"]]
    return dict(row.removesuffix("</b>").split("<br><b>") for row in rows)


def test_a_near_prior_is_previewed_and_a_far_one_refused_then_refitted(
    open_app, with_estonia, monkeypatch
):
    monkeypatch.setattr(preview, "MAX_ERROR", 0.002)  # there is no long fit here
    app = open_app("priors", run=["PM", "FS"])
    before = float(notes(app)["Your priors"].split()[0])
    app.get_by_key("prior-rho-own-0").set_value(0.2)
    app.run()
    assert "[Preview]" in app.text
    assert float(notes(app)["Your priors (preview)"].split()[0]) < before
    assert app.query_params["prior.rho"] in ("own,0.2,7", ["own,0.2,7"])

    app.get_by_key("prior-rho-own-0").set_value(-0.7)
    app.get_by_key("prior-rho-own-1").set_value(60.0)
    app.run()
    assert "No preview, as a few draws would carry the answer" in app.text
    assert notes(app)["Your priors"] == "Prior only"
    assert not [t for t in app.figures[-1]["data"] if "Your" in t.get("name", "")]
    app.settle()
    assert "[Exact fit]" in app.text
    assert notes(app)["Your priors"].startswith("−0.")
    app.click("priors-keep")
    assert app.desk.runs[-1].spec.priors.rho.beta == pytest.approx(52)


def test_an_impossible_prior_gets_a_message_in_its_card(open_app, with_estonia):
    app = open_app(
        "priors", **{"prior.selection_intercept": "calls,1192,1000", "prior.rho": "own,nan"}
    )
    app.set("prior-overreporting-skewed-1", 0.0)
    cards = [[error.value.replace("\\", "") for error in c.error] for c in app.main.columns]
    assert cards[0] == []
    assert "width above zero" in cards[1][0]
    assert "More people answered (1,192) than were called (1,000)" in cards[2][0]
    assert app.button(key="priors-keep").disabled
    assert app.get_by_key("prior-selection_intercept-calls-1").value == 1000


@pytest.mark.parametrize(
    ("lesson", "models", "says"),
    [
        ("flat", ["PM", "FS"], "nearer to PM"),
        ("poll", ["PM", "BP"], "The official figure is 70.7%"),
        ("rate", ["FS"], "The interval of ρ is"),
    ],
)
def test_a_lesson_sets_the_page_and_reports_live_numbers(
    open_app, with_estonia, lesson, models, says
):
    app = open_app("priors", run="none").click(f"lesson-{lesson}")
    assert sorted(run.spec.model for run in app.desk.runs if run.shown) == sorted(models)
    assert says in app.text
    assert says in open_app("priors", start=lesson).text


def test_the_lesson_on_the_pattern_follows_its_sliders(open_app, with_estonia):
    app = open_app("priors", run="none").click("lesson-pattern")
    assert "Against the known turnout, which neither saw" in app.text
    table = app.set("view:prior.poll_bias", 0.01).numbers("priors turnout")
    width = (table["q95"] - table["q05"]).groupby(table["run"], sort=False).mean()
    assert width["Your priors"] < 0.9 * width.iloc[1]


def test_every_view_copes_with_two_polls_an_answer_scale_and_a_fixed_prior(open_app, monkeypatch):
    monkeypatch.setattr(sweep.sweep_specs, "__defaults__", ((0.0, 0.5),))
    fixed = Run.from_plain({"model": "FS", "priors": {"rho": Fixed(value=0.5).model_dump()}})
    app = open_app("priors", own=awkward_election(), runs=[Run.from_plain({"model": "PM"}), fixed])
    assert notes(app)["Your priors"] == "0.50"
    phone = notes(app, 1)
    assert notes(app.set("view:poll", "web"), 1) != phone
    app.set("view:priors", "sweep").set("view:by", "group")
    assert list(app.numbers("sweep over rho")["group"]) == GROUPS * 2
    app.set("view:priors", "power")
    estimates = set(app.dataframe[0].value["quantity"])
    assert {"Over-reporting: web", "Group: old"} <= estimates
    assert not [name for name in estimates if "ρ" in name]
    assert len(app.set("view:priors", "ridge").figures[0]["data"]) == 3
    assert len(app.set("view:priors", "before").numbers("prior predictive")) == 6


def test_without_official_results_the_page_says_what_is_possible(open_app):
    app = open_app(
        "priors", own=awkward_election(results=False), runs=[Run.from_plain({"model": "BP"})]
    )
    assert "only its scales can change" in app.text
    assert app.button(key="lesson-flat").disabled
    assert "Exact fit" in app.set("form-effect_scale", "fixed").text
    assert "There is no ρ to sweep" in app.set("view:priors", "sweep").text
    assert "Only FS has this ridge" in app.set("view:priors", "ridge").text
    assert "Turnout comes from the data" in app.set("view:priors", "power").text
    assert app.set("view:priors", "before").figures
