"""The Parties page, on the demo and on a dataset without parties."""

import io
import shutil

import openpyxl
import pytest
import xarray as xr

import turnout_core as tc
from turnout_core import catalogue
from turnout_core.report.draws import netcdf_bytes
from turnout_core.report.page import report_html
from turnout_core.report.workbook import workbook_bytes
from turnout_core.workspace import Workspace, open_workspace, workspace_bytes


@pytest.fixture
def app(open_app):
    return open_app("parties", run="PM")


def test_support_adds_up_and_holds_most_of_the_truth(app):
    table = app.numbers("support by age_group")
    assert table.groupby("age_group")["mean"].sum().tolist() == pytest.approx([100] * 7)
    assert table["truth"].between(table["q05"], table["q95"]).mean() > 0.75
    assert "Two steps are approximate" in app.text


def test_a_party_is_blank_on_the_map_where_it_did_not_stand(app):
    app.set("view:parties", "map").set("view:party", "Harvest")
    assert {"Lasnamäe", "Nõmme"} & set(app.numbers("map of Harvest")["regions"]) == {"Nõmme"}


def test_a_partys_voters_stand_beside_all_voters(app):
    app.set("view:parties", "voters").set("view:party", "Meadow")
    young = app.numbers("voters of Meadow").query("age_group == '25-34'").set_index("run")["mean"]
    assert young.iloc[0] > young["All voters"] + 5


@pytest.mark.parametrize("part", ["untapped", "what-if"])
def test_claims_about_non_voters_state_their_assumption(app, part):
    assert "non-voters would choose like the voters" in app.set("view:parties", part).text
    assert app.figures


def test_a_link_carries_a_partys_colour(open_app):
    app = open_app("parties", run="PM", **{"colour.Meadow": "123456", "colour.Progress": "red"})
    colours = {trace["name"]: trace["marker"]["color"] for trace in app.figures[0]["data"]}
    assert (colours["Meadow"], colours["Progress"]) == ("#123456", "#e0a100")
    app.set("colour:Heritage", "#abcdef")
    assert app.desk.view["colour.Heritage"] == ["abcdef"]


def test_a_dataset_without_parties_is_told_what_to_add(open_app, small):
    assert "says nothing of parties" in open_app("parties", own=small, runs=[]).text


def test_exports_carry_party_choice(app, demo):
    fit, name = tc.fit(demo, tc.ModelSpec("PM")), app.desk.runs[0].name
    fits, choices = {name: fit}, {name: tc.fit_choices(fit)}
    assert "leads in" in report_html(fits, choices=choices)
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(fits, choices=choices)), read_only=True)
    assert {"Parties", "Where the votes are"} <= set(book.sheetnames)
    draws = xr.open_dataset(io.BytesIO(netcdf_bytes(fit, choices=choices[name])), group="choices")
    assert draws["votes[gender]"].sum(["group[gender]", "option"]).mean() == pytest.approx(
        demo.choices.results.table["votes"].sum(), rel=0.001
    )
    saved = workspace_bytes(Workspace(demo, app.desk.runs[:1], fits, choices=choices))
    opened = open_workspace(saved)
    assert opened.choices[name].shares("gender").equals(choices[name].shares("gender"))
    assert opened.choices[name].key != choices[name].key
    assert opened.data.choices.colours == demo.choices.colours


def test_estonias_party_results_are_one_click(
    open_app, with_estonia, mirror, data_dir, tmp_path, monkeypatch
):
    monkeypatch.setenv("TURNOUT_CACHE_DIR", str(tmp_path / "cache"))
    app = open_app("data", run="none", data="estonia-2023")
    assert "404" in app.click("parties:estonia-2023").text
    assert app.desk.data.choices is None
    (mirror.folder / "estonia_turnout").mkdir()
    shutil.copy(data_dir / "parties/estonia-2023/rk2023.csv.gz", mirror.folder / "estonia_turnout")
    before = app.desk.data.fingerprint
    data = app.click("parties:estonia-2023").desk.data
    assert data.choices.options[0] == "Reformierakond"
    assert data.choices.results.by == ("municipality",)
    assert data.fingerprint == before
    assert catalogue.load_dataset("estonia-2023") is data
