import dataclasses
import html
import io
import json
import runpy
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

import turnout_core as tc
from tests.village import FORMULA, RUN_NAMES, SCRIPT, WARDS, village, village_workspace
from turnout_core import compat, paths
from turnout_core.cli import main
from turnout_core.report.draws import netcdf_bytes
from turnout_core.report.page import report_html
from turnout_core.report.snippet import WORKSPACE_FILE, python_snippet
from turnout_core.report.workbook import workbook_bytes
from turnout_core.runs import Run
from turnout_core.workspace import Workspace, workspace_bytes

QUICK = tc.Sampler(chains=2, tune=40, draws=20, max_draws=20)
TEMPLATES = paths.bundled("data") / "templates"


def body(report):
    return report[report.index("<body>") : report.index("</main>")]


def test_the_report_on_estonia(estonia, estonia_fit):
    fits = {"PM": estonia_fit("PM"), "FS": estonia_fit("FS")}
    text = html.unescape(body(report_html(fits)))
    for heading in ("Findings", "Who stayed home", "PM beside FS", "Validation", "Convergence"):
        assert f"<h2>{heading}</h2>" in text
    assert "most of all for 18-24, whose official turnout is 50%" in text
    row = fits["FS"].margin("education").iloc[0]
    assert f"{row['mean']:.1%} ({100 * row['q05']:.1f}–{100 * row['q95']:.1f})" in text
    for words in (*estonia.credits, "Largest miss: 18-24", "Over-reporting", "Seed", "nutpie 0."):
        assert words in text


def test_a_rough_fit_is_flagged_before_the_findings():
    fits = {"Hasty": tc.fit(village(), tc.ModelSpec("BP"), sampler=QUICK)}
    text = body(report_html(fits))
    assert text.index("Not converged") < text.index("poll alone") < text.index("Findings")
    assert "<script" not in text
    table = pd.read_excel(io.BytesIO(workbook_bytes(fits)), "Turnout", header=3, engine="openpyxl")
    assert set(table["Run"]) == {"Hasty (not converged)"}


def test_the_workbook_has_exact_numbers_and_no_formula():
    fits = village_workspace().fits
    content = workbook_bytes(fits)
    book = openpyxl.load_workbook(io.BytesIO(content))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {SCRIPT, FORMULA, *RUN_NAMES.values()} <= {cell.value for cell in cells}
    table = pd.read_excel(io.BytesIO(content), "Turnout", header=3, engine="openpyxl")
    rows = table[(table["Run"] == RUN_NAMES["FS"]) & (table["Split by"] == "@Ward <b>")]
    assert tuple(rows["Group"]) == WARDS
    np.testing.assert_allclose(rows["Turnout"], fits[RUN_NAMES["FS"]].margin("ward")["mean"], 1e-14)


def test_arviz_opens_the_draws(tmp_path):
    fit, path = village_workspace().fits[RUN_NAMES["FS"]], tmp_path / "draws.nc"
    path.write_bytes(netcdf_bytes(fit))
    opened = compat.arviz().from_netcdf(str(path))
    for name, draws in fit.posterior.items():
        np.testing.assert_array_equal(opened.posterior[name], draws)
    turnout = opened.predictions["turnout[ward]"]
    assert tuple(turnout["group[ward]"].values) == WARDS
    np.testing.assert_allclose(turnout.mean(("chain", "draw")), fit.margin("ward")["mean"])
    assert tc.ModelSpec(**json.loads(opened.attrs["spec"])) == fit.spec


@pytest.mark.parametrize("origin", ["built in", "recipe", "workspace"])
def test_the_snippet_makes_the_same_draws(origin, demo, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    data, recipe = demo if origin == "built in" else village(), None
    if origin == "recipe":
        shutil.copytree(TEMPLATES, tmp_path, dirs_exist_ok=True)
        recipe = {"population": {"file": "population.csv"}, "surveys": [{"file": "survey.csv"}]}
        recipe["margins"] = [{"file": "results.csv"}]
        data = tc.read_dataset(recipe=recipe)
    options = {"priors": {"intercept": {"mu": 0.5}}, "interactions": [data.dimensions[:2]]}
    run = Run(name=RUN_NAMES["FS"], spec=tc.ModelSpec("PM", **options), seed=5)
    fit = tc.fit(data, run.spec, seed=5, sampler=QUICK, cache=False)
    saved = Workspace(data, (run, run.replace(name="off", shown=False)), {run.name: fit}, recipe)
    if origin == "workspace":
        (tmp_path / WORKSPACE_FILE).write_bytes(workspace_bytes(saved))
    (tmp_path / "script.py").write_text(python_snippet(saved), encoding="utf-8")
    made = runpy.run_path("script.py")["fits"]
    assert list(made) == [run.name]
    np.testing.assert_array_equal(made[run.name].draws("intercept"), fit.draws("intercept"))
    assert "differ" not in capsys.readouterr().out


def test_a_namesake_of_a_built_in_dataset_is_not_taken_for_it():
    impostor = Workspace(dataclasses.replace(village(), name="demo"), ())
    assert "load_dataset" not in python_snippet(impostor)


def run_report(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["report", "--population", str(TEMPLATES / "population.csv"), *map(str, arguments)])
    return stopped.value.code


POLL, RESULTS = ("--survey", TEMPLATES / "survey.csv"), ("--margin", TEMPLATES / "results.csv")


@pytest.mark.parametrize(
    ("options", "models"),
    [
        ((*POLL, *RESULTS), {"AE", "PM", "FS"}),
        (POLL, {"AE", "BP"}),
        (RESULTS, {"AE", "EI"}),
        ((*POLL, *RESULTS, "--model", "gg", "--model", "BP"), {"GG", "BP"}),
    ],
)
def test_the_command_reports_what_the_data_allow(options, models, tmp_path):
    assert run_report(*options, "--out", tmp_path / "r.html") == 0
    text = body((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert {m for m in ("AE", "BP", "EI", "GG", "PM", "FS") if f"({m})</td>" in text} == models


@pytest.mark.parametrize(
    ("options", "out", "cause"),
    [
        (POLL, "poll.csv", "must end in .html"),
        (POLL, "absent/r.html", "writable folder"),
        ((), "r.html", "needs a poll"),
        ((*POLL, "--model", "FS"), "r.html", "needs official results"),
        ((*POLL, "--model", "XX"), "r.html", "'BP', 'EI'"),
    ],
)
def test_the_command_refuses_before_fitting(options, out, cause, tmp_path, capsys):
    assert run_report(*options, "--out", tmp_path / out) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
