import json

import pandas as pd
import pytest

import turnout_core as tc
from turnout_core.errors import SpecError
from turnout_core.models.presets import paper_runs
from turnout_core.models.priors import Fixed
from turnout_core.runs import MAX_NAME, MAX_RUNS, Run, default_name, free_colour, free_name


def test_runs_survive_json(demo):
    specs = [
        *paper_runs(demo).values(),
        tc.ModelSpec("PM", interactions="all", interaction_constraint="last"),
        tc.ModelSpec("FS", priors=tc.Priors(rho=Fixed(value=0.2)), random_walk=["age_group"]),
        tc.ModelSpec("GG", interactions=[("gender", "education")], calibration="draws"),
    ]
    for spec in specs:
        run = Run(name="Mine", spec=spec, seed=4, engine="pymc", colour="#aa4499", shown=False)
        assert Run.from_plain(json.loads(json.dumps(run.to_plain()))) == run
    assert len({default_name(demo, spec) for spec in specs}) == len(specs)


def test_plain_priors_never_name_a_file(tmp_path):
    (file := tmp_path / "priors.json").write_text("{}")
    with pytest.raises(SpecError, match="choose from paper, flat"):
        Run.from_plain({"model": "FS", "priors": str(file)})


@pytest.mark.parametrize(
    "plain",
    [
        [],
        {"model": "XX"},
        {"model": None},
        {"self": 1},
        {"seed": -1},
        {"name": ""},
        {"colour": "red"},
        {"priors": ["flat"]},
        {"priors": {"self": 1}},
        {"priors": {"rho": {"family": "fixed", "value": 2}}},
        {"dimensions": 3},
    ],
)
def test_bad_settings_are_refused_in_words(plain):
    with pytest.raises(SpecError):
        Run.from_plain(plain)


def test_names_and_colours_never_repeat():
    names, colours = [], []
    for _ in range(MAX_RUNS):
        names.append(free_name("x" * 200, names))
        colours.append(free_colour("FS", colours))
    assert len(set(names)) == len(set(colours)) == MAX_RUNS
    assert max(map(len, names)) == MAX_NAME


def test_a_run_has_a_name_even_where_all_pairs_would_be_too_large():
    cells = pd.MultiIndex.from_product([range(3000), range(8)], names=["ward", "age"])
    people = cells.to_frame(index=False).astype(str).assign(N=10)
    total = pd.DataFrame({"voters": [100_000], "eligible": [240_000]})
    data = tc.Dataset("wards", people, margins=(tc.Margin("total", (), total),))
    with pytest.raises(tc.TurnoutError, match="the limit"):
        tc.ModelSpec("EI", interactions="all").resolve(data)
    assert default_name(data, tc.ModelSpec("EI")).endswith("(EI)")
