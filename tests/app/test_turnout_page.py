import dataclasses
import io
import json

import numpy as np
import openpyxl
import pytest

import turnout_core as tc
from turnout_core.cli.fit_output import as_json
from turnout_core.inference import queue
from turnout_core.report.page import report_html
from turnout_core.report.workbook import workbook_bytes
from turnout_core.runs import Run


def test_ae_pm_and_fs_start_by_themselves_on_the_real_election(open_app, with_estonia, estonia_fit):
    app = open_app()
    lowest = min(estonia_fit("AE").margin(c)["mean"].min() for c in ("age_group", "education"))
    lowest = f"{lowest:.1%}"
    assert [metric.value for metric in app.metric[:3]] == ["70.7%", "91.6%", lowest]
    table = app.numbers("turnout by age_group")
    for (_, rows), model in zip(table.groupby("run", sort=False), ("AE", "PM", "FS"), strict=True):
        np.testing.assert_allclose(
            rows["mean"], 100 * estonia_fit(model).margin("age_group")["mean"]
        )
    assert table["official"][0] == pytest.approx(50, abs=1)
    assert "held out" in app.text


def test_every_chart_and_a_filter(open_app, demo, demo_fit):
    app = open_app(run="PM", by="education")
    assert app.figures[0]["data"][-1]["name"] == "Truth"
    assert app.set("view:chart", "densities").figures[0]["data"][0]["fill"] == "toself"
    assert app.set("view:and", "gender").figures[0]["data"][0]["type"] == "heatmap"
    assert len(app.set("view:chart2", "intervals").figures[0]["layout"]["yaxis"]["ticktext"]) == 6
    young = demo.categories("age_group")[:1]
    table = app.set("view:only.age_group", young).numbers("turnout by education and gender")
    expected = demo_fit("PM").margin("education", "gender", where={"age_group": young})
    np.testing.assert_allclose(table["mean"], 100 * expected["mean"])
    assert "only.age_group" not in app.click("clear:only").query_params


def test_a_filter_that_leaves_nobody_says_so_and_can_be_cleared(open_app, demo):
    cell = demo.population.iloc[0]
    elsewhere = next(
        d for d in demo.categories("electoral_district") if d != cell.electoral_district
    )
    only = {"only.municipality": cell.municipality, "only.electoral_district": elsewhere}
    app = open_app(run="PM", **only)
    assert "Nobody in the population matches" in app.text
    assert app.click("clear:only").figures


def test_an_unconverged_run_is_flagged_on_every_page(open_app, demo_fit, monkeypatch):
    fit = demo_fit("PM")
    rough = dataclasses.replace(fit, diagnostics=dataclasses.replace(fit.diagnostics, max_rhat=1.3))
    monkeypatch.setattr(queue, "_SHARED", queue.FitQueue(stored=lambda *_, **__: rough))
    app = open_app(run="PM")
    assert "not converged" in app.figures[0]["data"][2]["name"]
    assert not app.numbers("turnout by age_group")["converged"].any()
    for page in ("turnout", "models", "diagnostics"):
        assert "the chains disagree (R-hat 1.300" in app.go(page).run().text
        assert "not converged" in app.sidebar.checkbox[0].label


def test_a_doubtful_run_is_flagged_wherever_its_verdict_is(open_app, small):
    run = Run(name="Vague", spec=tc.ModelSpec("EI", margins=["total"]))
    app = open_app(own=small, runs=[run])
    assert "Lowest turnout" not in str([metric.label for metric in app.metric])
    for page in ("turnout", "groups", "models", "diagnostics"):
        assert "Converged, but doubtful" in app.go(page).run().text
        assert "green-badge" not in app.text
        assert "doubtful" in app.sidebar.checkbox[0].label
    fits = {run.name: tc.fit(small, run.spec)}
    assert "do not determine turnout" in report_html(fits)
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(fits)))
    assert "do not determine turnout" in str(list(book.worksheets[0].values))
    figures = json.loads(as_json(fits[run.name], []))["diagnostics"]
    assert (figures["converged"], figures["trusted"], len(figures["doubts"])) == (True, False, 1)


def test_a_cancelled_run_stays_cancelled_until_started_again(open_app, monkeypatch, demo_fit):
    fit, outcomes = demo_fit("PM"), []

    def slow(*_, cancel, **__):
        if outcomes:
            return outcomes[0]
        cancel.wait(60)
        raise queue.Cancelled

    monkeypatch.setattr(queue, "_SHARED", queue.FitQueue(fit=slow, stored=lambda *_, **__: None))
    app = open_app(run="PM", settle=False)
    assert app.progress
    app.click("cancel:page:0").go("models").run()
    reloaded = open_app(browser=app.tab.browser, settle=False)
    assert "Cancelled" in reloaded.text
    assert queue.shared_queue().wait(10)
    outcomes.append(fit)
    assert reloaded.click("retry:page:0").figures

    outcomes.clear()
    other = open_app(run="BP", settle=False)
    assert queue.shared_queue().interactive
    other.set(f"shown:{other.desk.runs[0].name}", False)
    assert queue.shared_queue().wait(10), "an unticked run should stop"


def test_a_dataset_without_official_results_opens_with_a_warning(open_app, demo):
    app = open_app(own=dataclasses.replace(demo, margins=()))
    assert [run.spec for run in app.desk.runs] == [tc.ModelSpec("AE"), tc.ModelSpec("BP")]
    assert "Give the total that you expect" in app.text
    assert app.figures
    assert app.go("models").run().toggle(key="model:PM:paper").disabled
