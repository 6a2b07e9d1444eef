"""Whatever release 0.1.0 wrote still opens whole, and programs written for it still run."""

import json
import runpy
from pathlib import Path
from urllib.parse import parse_qs

import pandas as pd
import pytest

import turnout_core as tc
from tests.app.conftest import mirror, open_app  # noqa: F401
from turnout_core.inference.serialise import fit_from_bytes
from turnout_core.report.page import report_html
from turnout_core.simulation.study import summaries
from turnout_core.simulation.study.named import load_study
from turnout_core.simulation.study.results import ResultsFile
from turnout_core.simulation.study.tasks import IDENTITY, planned
from turnout_core.workspace import open_workspace
from turnout_core.workspace.writing import workspace_bytes

SAMPLES = Path(__file__).parent / "samples"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())


@pytest.fixture(autouse=True)
def _among_the_samples(monkeypatch):
    monkeypatch.chdir(SAMPLES)


def turnout(fit):
    return pytest.approx(fit.margin("age", "region")["mean"].tolist(), abs=1e-7)


def test_a_released_program_runs():
    assert runpy.run_path("../script.py")["result"]["margins"]


@pytest.mark.parametrize("name", EXPECTED)
def test_a_workspace_has_every_fit_with_its_numbers_and_can_be_saved_again(name):
    expected, opened = EXPECTED[name], open_workspace(f"{name}.turnout")
    for workspace in (opened, open_workspace(workspace_bytes(opened))):
        assert workspace.data.fingerprint == expected["fingerprint"]
        assert list(workspace.data.dimensions) == expected["dimensions"]
        assert expected["turnout"] == {n: turnout(fit) for n, fit in workspace.fits.items()}
        assert expected["variables"] == {n: list(f.variables) for n, f in workspace.fits.items()}
    assert "Own priors" in report_html(opened.fits)


def test_a_stored_fit_opens_on_the_data_of_its_recipe():
    data = tc.read_dataset("census.csv", ["poll-scale.csv"], ["results.csv"], recipe="recipe.json")
    assert data.fingerprint == EXPECTED["scale"]["fingerprint"]
    fit = fit_from_bytes(Path("fit.npz").read_bytes(), data)
    assert EXPECTED["scale"]["turnout"]["FS"] == turnout(fit)


def test_a_priors_file_means_what_it_meant():
    priors = tc.ModelSpec("FS", priors="priors.toml").priors
    assert (priors.rho.alpha, priors.rho.beta, priors.selection_intercept.mu) == (12, 6, -1.6)
    assert priors.overreporting == tc.Priors().overreporting


def test_a_link_opens_its_runs_and_its_view(open_app):  # noqa: F811
    app = open_app(**parse_qs(Path("link.txt").read_text().strip()))
    plain, own = app.desk.runs[:2]
    assert (plain.spec, own.name, own.seed) == (tc.ModelSpec("PM"), "Mine", 3)
    assert own.spec == tc.ModelSpec("FS", priors="priors.toml", interactions="all")
    assert app.desk.view == {"by": ["gender"]}
    assert not app.warning


@pytest.mark.parametrize("file", ["study.parquet", "study.csv"])
def test_a_study_spec_plans_the_rows_of_its_results(file):
    census = tc.read_dataset("census.csv", [], ["results.csv"])
    plan, results = planned(load_study("study.toml"), census)[0], ResultsFile(Path(file)).read()
    assert len(plan.merge(results, on=[*IDENTITY, "scenario"])) == len(plan) == len(results) == 16
    assert sorted(results["kl"]) == pytest.approx(sorted(pd.read_csv("study.csv")["kl"]))
    assert len(summaries.distances(results)) == 8
