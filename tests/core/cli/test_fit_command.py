import io
import json

import pandas as pd
import pytest

from turnout_core.cli import main


@pytest.fixture
def run(capsys):
    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["fit", *map(str, arguments)])
        return stop.value.code, *capsys.readouterr()

    return call


def test_json_from_the_estonian_files_needs_no_options(run, data_dir):
    folder = data_dir / "estonia-2023"
    code, out, _ = run(
        *("--population", folder / "census.csv", "--model", "FS", "--format", "json"),
        *("--survey", folder / "estonia_turnout/survey.csv"),
        *("--selection-survey", folder / "estonia_turnout/survey_qfree.csv"),
        *("--margin", folder / "estonia_turnout/rk2023_unit_margins.csv"),
    )
    result = json.loads(out)
    assert (code, result["model"], result["diagnostics"]["converged"]) == (0, "FS", True)
    assert {"max_rhat", "min_ess_bulk", "divergences", "draws", "seconds"} < set(
        result["diagnostics"]
    )
    assert set(result["parameters"]) == {"rho", "overreporting", "selection_intercept"}
    assert result["parameters"]["rho"]["mean"] == pytest.approx(0.271, abs=0.03)
    (youngest,) = (row for row in result["margins"] if row["by"] == {"age_group": "18-24"})
    assert youngest["population"] == 81666
    assert youngest["mean"] == pytest.approx(0.616, abs=0.006)
    assert youngest["q05"] < youngest["q50"] < youngest["q95"]


def test_csv_has_a_row_for_each_group_of_each_view(run, demo_fit):
    views = ("--by", "Gender", "--by", "education,nationality")
    _, out, _ = run("--dataset", "demo", "--model", "PM", "--format", "csv", *views)
    table = pd.read_csv(io.StringIO(out))
    expected = [
        demo_fit("PM").margin(*by)["mean"] for by in (["gender"], ["education", "nationality"])
    ]
    assert table["mean"].tolist() == pytest.approx(pd.concat(expected).tolist())


def test_the_table_is_in_words_and_says_that_demo_is_synthetic(run):
    code, out, _ = run("--dataset", "demo", "--model", "PM", "--by", "age_group")
    assert code == 0
    assert "synthetic" in out.lower()
    assert "Converged" in out
    assert "age_group" not in out


def test_model_flags_reach_the_spec(run):
    flags = """--model PM --dataset demo --format json --by gender --dimensions age_group,gender
        --interactions gender:age_group --random-walk age_group --use-margins age_group,gender
        --margin-likelihood beta-binomial --no-overreporting --effect-scale 0.5 --seed 3
        --interaction-constraint last"""
    result = json.loads(run(*flags.split())[1])
    assert result["spec"]["priors"]["effect_scale"] == {"family": "fixed", "value": 0.5}
    assert result["spec"]["interactions"] == [["age_group", "gender"]]
    assert result["spec"]["interaction_constraint"] == "last"
    assert (result["spec"]["random_walk"], result["seed"]) == (["age_group"], 3)
    assert list(result["parameters"]) == ["concentration"]
    assert list(result["parameters"]["concentration"]["each"]) == ["age_group", "gender"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--by height", "no column 'height'"),
        ("--interactions gender", "pairs such as a:b"),
        ("--engine stan", "choose from fast, pymc"),
        ("--seed -1", "zero or more"),
        ("--use-margins height", "no margin 'height'"),
    ],
)
def test_bad_input_exits_2_with_a_message_only(run, flags, message):
    code, out, error = run("--dataset", "demo", "--model", "PM", *flags.split())
    assert (code, out) == (2, "")
    assert message in error
