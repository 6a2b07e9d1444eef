"""The Flows page, and flows in everything that is taken away."""

import dataclasses
import io

import numpy as np
import openpyxl
import pytest
import xarray as xr

import turnout_core as tc
from turnout_core.flows.simulation import simulate_elections
from turnout_core.report.draws import netcdf_bytes
from turnout_core.report.page import report_html
from turnout_core.report.snippet import python_snippet
from turnout_core.report.workbook import workbook_bytes
from turnout_core.workspace import Workspace, open_workspace, workspace_bytes

HOSTILE = "=<b>Red</b>"


@pytest.fixture(scope="module")
def data(small):
    drawn = simulate_elections(4)
    tables = (table.rename(columns={"Party 1": HOSTILE}) for table in (drawn.before, drawn.after))
    return dataclasses.replace(small, elections=tc.Elections(*tables))


def test_each_chart_shows_the_fitted_flows(open_app, data):
    app, flows = open_app("flows", own=data, runs=[]), tc.fit_flows(data)
    assert app.figures[0]["data"][0]["type"] == "sankey"
    assert "=&lt;b&gt;Red&lt;/b&gt;" in app.figures[0]["data"][0]["node"]["label"]
    assert "30 units" in app.text
    app.set("view:flows", "matrix").set("view:of", "to")
    assert np.allclose(app.numbers("flows").groupby("to")["mean"].sum(), 100)
    app.set("view:flows", "party").set("view:party", "Party 2")
    shown = app.numbers("gains and losses of Party 2")
    assert np.allclose(shown["mean"], flows.exchanges("Party 2")["mean"])


def test_without_two_elections_the_page_says_what_to_do(open_app, small):
    assert "no results of two elections" in open_app("flows", own=small, runs=[]).text


def test_the_exports_carry_the_flows(data, tmp_path):
    fits, flows = {"PM": tc.fit(data, tc.ModelSpec("PM"))}, tc.fit_flows(data)
    html = report_html(fits, flows=flows)
    assert "Flows between two elections" in html
    assert HOSTILE not in html
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes(fits, flows=flows)))["Flows"]
    people = [row[2] for row in sheet.iter_rows(min_row=5, values_only=True)]
    assert sum(people) == pytest.approx(data.elections.after.sum().sum())
    (tmp_path / "draws.nc").write_bytes(netcdf_bytes(fits["PM"], flows=flows))
    saved = xr.load_dataset(tmp_path / "draws.nc", group="flows", engine="h5netcdf")
    np.testing.assert_array_equal(saved["people"], flows.draws)

    workspace = open_workspace(workspace_bytes(Workspace(data, (), flows=flows)))
    np.testing.assert_array_equal(workspace.flows.draws, flows.draws)
    assert "tc.fit_flows(data" in python_snippet(workspace)
