"""Named studies against the published grid, spec files, and time estimates."""

import pandas as pd
import pytest

import turnout_core as tc
from benchmarks.findings import family_name, setting_values
from turnout_core.simulation.study import timing
from turnout_core.simulation.study.named import FAMILIES, STUDIES, load_study
from turnout_core.simulation.study.tasks import planned

SPEC = """
name = "small polls"
seeds = 3
models = ["PM", "FS"]
variants = ["default", "flat-priors"]
[scenario]
sample_size = 250
[sweep]
rho = [0, 0.5]
outcome_noise = [0.1, 0.2]
"""


def test_the_paper_study_has_every_published_setting(demo, reference_dir):
    published = pd.read_csv(reference_dir / "published-simulation.csv").dropna(subset="setting")
    ours = planned(load_study("paper").replace(seeds=1), demo)[0]

    def grid(settings):
        return set(map(setting_values, settings))

    for family, rows in published.groupby("scenario"):
        name = family_name(family)
        assert grid(ours.loc[ours["family"] == name, "setting"]) == grid(rows["setting"]), name
    # The baseline appears twice more here, as the reference of two families.
    assert (len(ours) - 2 * 5) * 11 == 3872


def test_rows_that_see_the_same_data_share_a_fit(demo):
    plan, tasks = planned(load_study("error-correlation").replace(seeds=2), demo)
    assert plan.groupby("model")["key"].nunique().to_dict() == dict.fromkeys(
        ["BP", "GG", "PM", "FS"], 10
    ) | {"EI": 2}
    assert set(planned(load_study("baseline").replace(seeds=2), demo)[1]) < set(tasks)
    assert plan["seed"].is_monotonic_increasing


def test_extremes_has_the_corners_of_every_family():
    found = [(setting.family, setting.label) for setting in STUDIES["extremes"]]
    assert {family for family, _ in found} == set(FAMILIES)
    assert [label for family, label in found if family == "error-correlation"] == ["rho=0", "rho=1"]
    assert sum(family == "effect-sizes" for family, _ in found) == 4


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_spec_file_crosses_its_sweeps(tmp_path, demo, encoding):
    (path := tmp_path / "spec.toml").write_text(SPEC, encoding=encoding)
    plan, tasks = planned(load_study(path), demo)
    assert len(plan) == 3 * 2 * 2 * 4
    assert plan["setting"].iloc[-1] == "rho=0.5, outcome_noise=0.2"
    assert {task.scenario.sample_size for task in tasks.values()} == {250}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("version = 2", "reads version 1"),
        ("sedes = 3", "sedes: unknown setting"),
        ("seeds = 0", "seeds"),
        ("seeds = ", "Invalid value"),
        ('models = ["XX"]', "'BP', 'EI'"),
        ('name = "=1+1"', "name"),
        ("sweep = 3", "sweep: expected a table"),
        ("[sweep]\nrho = 0.5", "rho: give a list"),
        ("[sweep]\nrho = [2]", "rho"),
        ("[sweep]\nrh = [0]", "rh: unknown setting"),
    ],
)
def test_a_bad_spec_names_the_file_and_the_cause(tmp_path, text, cause):
    (path := tmp_path / "spec.toml").write_text(text)
    with pytest.raises(tc.TurnoutError, match=rf"spec\.toml: .*{cause}"):
        load_study(path)


@pytest.mark.parametrize("name", ["margin-informativeness", "random-walk"])
def test_a_study_that_the_census_cannot_serve_is_refused_before_any_fit(town, name):
    with pytest.raises(tc.TurnoutError, match="needs"):
        planned(load_study(name), town)


def test_the_estimate_uses_the_most_alike_measured_fits(town):
    plan = planned(load_study("outcome-noise").replace(seeds=2, models=("PM",)), town)[0]
    done = plan.head(2).assign(error="", cpu_seconds=[10.0, 20.0])
    # Seed 2 of the two timed settings, and both seeds of the third at their mean.
    assert timing.estimate(plan, done, town) == timing.Estimate(4, 4, 10 + 20 + 15 + 15)
    assert timing.estimate(plan, done.head(0), town).measured == 0
