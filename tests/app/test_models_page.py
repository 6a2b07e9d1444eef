import dataclasses

import pytest

import turnout_core as tc
from turnout_core.data.tables import Areas
from turnout_core.inference import queue
from turnout_core.models.presets import paper_runs
from turnout_core.models.priors import PRESETS, Fixed
from turnout_core.runs import Run


@pytest.fixture(autouse=True)
def _instant_fits(demo_fit, monkeypatch):
    """These tests are about which runs exist, so one stored fit answers for them all."""
    fit = demo_fit("PM")
    monkeypatch.setattr(queue, "_SHARED", queue.FitQueue(stored=lambda *_, **__: fit))


def shown(app):
    return [run.name for run in app.desk.runs if run.shown]


def test_toggles_put_a_model_beside_itself(open_app):
    app = open_app("models").set("model:AE:paper", False)
    app.set("model:FS:flat", True).set("model:PM:paper", False)
    assert shown(app) == ["Full selection (FS)", "Full selection (FS), flat priors"]
    assert app.desk.runs[1].spec == tc.ModelSpec("FS", priors="flat")
    assert len({run.colour for run in app.desk.runs}) == 2


def test_other_margins_refit_what_is_switched_on(open_app, demo):
    region, age, _ = (margin.name for margin in demo.margins)
    app = open_app("models", run=["PM", "BP"]).set("margins", [region, age])
    assert shown(app) == ["Poll alone (BP)", "Poll and margins (PM), fitted to Region + Age"]
    assert app.toggle(key="model:PM:paper").value
    assert "Keep at least one" in app.set("margins", []).text
    assert shown(app.set("margins", [region])) == ["Poll and margins (PM)", "Poll alone (BP)"]


def test_a_preset_is_one_click(open_app, demo):
    app = open_app("models", run="none", add="paper").set("preset:FS3", True)
    assert [(run.name, run.spec) for run in app.desk.runs] == [("FS3", paper_runs(demo)["FS3"])]
    assert not app.set("preset:FS3", False).desk.runs
    (run,) = app.set("view:form", "last").set("preset:FS3, authors' constraint", True).desk.runs
    assert run.spec == paper_runs(demo)["FS3"].replace(interaction_constraint="last")


def test_rename_and_remove(open_app):
    app = open_app("models", run=["PM", "FS"])
    pm, fs = app.desk.runs
    assert shown(app.set(f"name:{pm.colour}", "**Ours**")) == ["**Ours**", fs.name]
    assert r"\*\*Ours\*\*" in app.sidebar.checkbox[0].label
    assert "already named" in app.set(f"name:{fs.colour}", "**Ours**").text
    assert "needs a name" in app.set(f"name:{fs.colour}", " ").text
    assert shown(app.click(f"remove:{fs.name}")) == ["**Ours**"]


BEYOND_THE_PAPER = {
    "pattern": "world",
    "pattern_columns": {"sex": "nationality", "sex_order": ("Other", "Estonian"), "education": ""},
    "earlier": ("gender",),
    "expect_turnout": (0.62, 0.04),
    "poll_bias": True,
    "context": True,
    "small_pairs": True,
    "predictors": (),
}


def test_the_form_gives_pm_each_part_of_all_evidence(open_app, demo):
    regions = demo.groups(["municipality"])[1]
    areas = Areas("municipality", regions.rename(columns={"population": "size"}))
    data = dataclasses.replace(demo, earlier=demo.margins, areas=areas)
    app = open_app("models", own=data, runs=[]).set("view:add", "custom")
    assert "compulsory" in app.set("option:pattern:paper", "world").text
    app.set("option:states", True).set("option:expects", True)
    app.set("option:pattern_education", "").set("option:pattern_sex", "nationality")
    assert "cannot be read as sex" in app.text
    switches = {f"{name}:paper": True for name in ("poll_bias", "context", "small_pairs")}
    others = {"pattern_sex_order": ["Other", "Estonian"], "earlier:paper": ["gender"]}
    for name, value in (switches | others | {"expected": 62.0, "predictors": []}).items():
        app.get_by_key(f"option:{name}").set_value(value)
    app.run().button(key="add_run").click().run()
    (run,) = app.desk.runs
    assert run.spec == tc.ModelSpec("PM", **BEYOND_THE_PAPER)
    assert Run.from_plain(run.to_plain()) == run
    assert app.button(key=f"vary:{run.name}").click().run().button(key="add_run").disabled


def test_the_form_reaches_every_option(open_app, demo):
    poll = demo.surveys[0]
    scale = dataclasses.replace(
        poll, name="scale", answers=("No", "Maybe", "Yes"), selection=poll.table
    )
    data = dataclasses.replace(demo, surveys=(poll, scale))
    app = open_app("models", own=data, runs=[]).set("view:add", "custom")
    app.set("option:model", "FS").set("option:own_selection", True).set("option:fix_scales", True)
    options = {
        "dimensions": ["age_group", "education", "gender"],
        "selection_dimensions": ["gender"],
        "random_walk": ["age_group"],
        "surveys": ["scale"],
        "margins": ["gender"],
        "respondents": "selection",
        "ordinal": False,
        "overreporting": False,
        "margin_likelihood": "beta-binomial",
        "selection_errors": "student-t",
    }
    pairs = [("age_group", "education")]
    more = {"pairs": pairs, "priors": "flat", "scale": 0.3, "seed": 7, "engine": "pymc"}
    for name, value in (options | more).items():
        app.get_by_key(f"option:{name}").set_value(value)
    assert "several times slower" in app.run().text
    app.set("option:authors", True)
    options["interaction_constraint"] = "last"
    fixed = Fixed(value=0.3)
    priors = PRESETS["flat"].replace(effect_scale=fixed, selection_effect_scale=fixed)
    (run,) = app.click("add_run").desk.runs
    assert run.spec == tc.ModelSpec("FS", priors=priors, interactions=pairs, **options)
    assert (run.seed, run.engine) == (7, "pymc")
    app.set("option:model", "GG").set("option:calibration", "draws").click("add_run")
    assert app.desk.runs[1].spec.calibration == "draws"
    covered = {*options, "model", "priors", "interactions", "calibration", *BEYOND_THE_PAPER}
    assert covered == set(tc.ModelSpec.model_fields)
    assert app.click(f"vary:{run.name}").button(key="add_run").disabled, "the same run again"


def test_varying_a_run_keeps_its_own_priors_name_and_colour(open_app, demo):
    spec = tc.ModelSpec("FS", priors=tc.Priors(rho=Fixed(value=0.5)))
    run = Run(name="Mine", spec=spec, colour="#aa4499")
    app = open_app("models", own=demo, runs=[run]).click("vary:Mine")
    app.set("option:all_pairs", True).click("change_run")
    assert app.desk.runs == (run.replace(spec=spec.replace(interactions="all")),)


def test_an_impossible_run_gets_a_message_and_the_form_stays(open_app):
    app = open_app("models", add="custom").set("option:margins", [])
    assert "needs official results" in app.text
    assert not app.set("option:model", "BP").error
    app.set("option:fix_scales", True).set("option:scale", 0.0)
    assert "must be greater than 0" in app.text
