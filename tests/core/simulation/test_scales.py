import numpy as np
import pytest

from turnout_core.simulation import Scenario, simulate
from turnout_core.simulation.scales import SCALES, step_chances
from turnout_core.simulation.study.named import load_study
from turnout_core.simulation.study.tasks import planned


@pytest.mark.parametrize("name", SCALES)
def test_a_scale_collapses_to_the_very_same_poll(town, name):
    scenario = Scenario(outcome_noise=0.1, selection_noise=0.1, degrees_of_freedom=3)
    plain, scaled = (simulate(town, s, 4) for s in (scenario, scenario.replace(answer_scale=name)))
    (poll,), cell = scaled.surveys, [*town.columns, "answer"]
    collapsed = poll.table.assign(answer=(poll.table["answer"] >= poll.voting_from).astype(int))
    counts = [t.groupby(cell)["count"].sum().to_dict() for t in (collapsed, plain.surveys[0].table)]
    assert counts[0] == counts[1]
    assert set(poll.table["answer"]) == {0, 1, 2, 3}
    assert scaled.population.equals(plain.population)


@pytest.mark.parametrize("name", SCALES)
def test_the_steps_have_the_shares_of_people_drawn_one_by_one(town, name):
    scenario = Scenario(answer_scale=name, effect_size=0, selection_effect_size=0, intercept=0.2)
    errors = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 400_000)
    leaning = 0.2 + 0.3 + errors[errors[:, 0] - 1 > 0, 1]
    counted = np.bincount(np.searchsorted(SCALES[name].cuts, leaning))
    exact = step_chances(np.array([-1.0]), np.array([0.2]), np.ones(1), scenario)[0]
    assert exact == pytest.approx(counted / len(errors), abs=0.001)
    table = simulate(town, scenario.replace(sample_size=5000), 1).surveys[0].table
    drawn = np.bincount(table["answer"], table["count"])
    assert drawn / drawn.sum() == pytest.approx(counted / counted.sum(), abs=0.03)


def test_a_study_sweeps_scales_and_older_studies_keep_their_keys(town):
    plan = planned(load_study("answer-scale").replace(seeds=1, models=("FS",)), town)[0]
    assert plan["key"].nunique() == 4
    assert plan["scenario"].tolist()[::3] == ["{}", '{"answer_scale": "split-no"}']
    assert "answer_scale" not in Scenario().model_dump_json()
