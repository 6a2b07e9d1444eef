"""`turnout fit --choice`."""

import io
import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from tests import parties
from turnout_core.cli import cli


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("parties"), parties.election()
    data.population.to_csv(folder / "census.csv", index=False)
    for name, table in (
        ("poll", data.choices.polls[0].table),
        ("votes", data.choices.results.table),
    ):
        table.round().rename(columns={"option": "party"}).to_csv(
            folder / f"{name}.csv", index=False
        )
    files = {"--population": "census.csv", "--survey": "poll.csv", "--margin": "votes.csv"}
    given = [word for flag, name in files.items() for word in (flag, str(folder / name))]

    def run(form):
        options = ["--model", "EI", "--choice", "party", "--by", "age", "--format", form]
        result = CliRunner().invoke(cli, ["fit", *given, *options])
        assert result.exit_code == 0, result.output
        return result.stdout

    return run


def test_json_has_choices_that_add_up_to_the_margins(run):
    plain = json.loads(run("json"))
    young = [row for row in plain["choices"] if row["by"] == {"age": "young"}]
    turnout = next(row for row in plain["margins"] if row["by"] == {"age": "young"})
    assert {row["option"] for row in young} == set(parties.OPTIONS)
    assert sum(row["mean"] for row in young) == pytest.approx(1)
    assert all(row["q05"] < row["mean"] < row["q95"] for row in young)
    voters = turnout["mean"] * turnout["population"]
    assert sum(row["votes"] for row in young) == pytest.approx(voters, rel=0.03)
    assert plain["diagnostics"]["max_rhat"] >= plain["choice_diagnostics"]["max_rhat"]


def test_csv_and_table_have_turnout_and_then_parties(run):
    table = pd.read_csv(io.StringIO(run("csv")))
    assert table["option"].isna().tolist() == [True] * 3 + [False] * 9
    assert "young / Red" in run("table").partition("Party choice")[2]
