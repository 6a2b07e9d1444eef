"""The simulator against closed forms, and against simulating each person."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import turnout_core as tc
from turnout_core.simulation import Scenario, geography, simulate
from turnout_core.simulation.behaviour import both_below, chances
from turnout_core.simulation.effects import predictors, term_effects
from turnout_core.simulation.generator import draw_people

FLAT = Scenario(effect_size=0, selection_effect_size=0)
PHI = stats.norm.cdf


def phi2(h, k, rho):
    return stats.multivariate_normal(cov=[[1, rho], [rho, 1]], abseps=1e-10, seed=0).cdf([h, k])


def turnout(data):
    return data.population["voters"].sum() / data.population["N"].sum()


@pytest.mark.parametrize("rho", [-0.95, -0.3, 0, 0.5, 0.99])
def test_the_bivariate_cdf_matches_scipy(rho):
    h, k = np.array([[0, 0, 1.3, -2, -3, 2.5], [0, -1, 0, 0.4, -2.5, 2.5]])
    expected = [phi2(*point, rho) for point in zip(h, k, strict=True)]
    assert both_below(h, k, rho) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("response", "level", "rho", "shift"),
    [(-1, 0, 0.5, 0.3), (0.5, 0.6, -0.4, 0.9), (-0.5, -0.5, 0, 0), (0, 0, 0.3, -0.4)],
)
def test_rates_meet_their_closed_forms(demo, response, level, rho, shift):
    scenario = FLAT.replace(
        selection_intercept=response, intercept=level, rho=rho, overreporting=shift
    )
    data = simulate(demo, scenario.replace(sample_size=100_000), seed=2)
    assert data.true_parameters["response_rate"] == pytest.approx(PHI(response), abs=0.002)
    assert turnout(data) == pytest.approx(PHI(level), abs=0.002)
    claimed = phi2(response, level + shift, rho) / PHI(response)
    assert data.surveys[0].claimed_turnout == pytest.approx(claimed, abs=0.006)

    people = demo.population["N"].to_numpy()
    counts = draw_people(people, chances(*predictors(demo, scenario, 2), people, scenario), 2)
    _, false_yes, false_no, _ = counts.sum(axis=(0, 2)).ravel() / people.sum()
    gap = PHI(level + shift) - PHI(level)
    assert (false_yes, false_no) == pytest.approx((max(gap, 0), max(-gap, 0)), abs=0.002)


@pytest.mark.parametrize(
    "changes",
    [
        {"rho": 1},
        {"rho": -1},
        {"degrees_of_freedom": 3},
        {"degrees_of_freedom": 3, "selection_skew": -1, "outcome_skew": 1},
        {"selection_noise": 0.2},
        {"outcome_noise": 0.2, "selection_noise": 0.1},
    ],
)
def test_cell_chances_match_simulating_each_person(changes):
    scenario, n, rng = Scenario(**changes), 400_000, np.random.default_rng(0)
    errors = rng.multivariate_normal([0, 0], [[1, scenario.rho], [scenario.rho, 1]], n)
    if nu := scenario.degrees_of_freedom:
        w = stats.invgamma(nu / 2, scale=nu / 2).rvs((n, 1), random_state=rng)
        errors = w * [scenario.selection_skew, scenario.outcome_skew] + np.sqrt(w) * errors
    responds, latent = errors[:, 0] - 0.7 >= 0, errors[:, 1] + 0.2
    share = responds.mean()
    responds |= rng.random(n) < scenario.selection_noise * share / (1 - share)
    by_coin, coin = rng.random(n) < scenario.outcome_noise, rng.random(n) < 0.5
    votes, says = (np.where(by_coin, coin, latent + shift >= 0) for shift in (0, 0.3))
    expected = np.bincount(4 * votes + 2 * responds + says, minlength=8) / n
    found = chances(np.array([-0.7]), np.array([0.2]), np.ones(1), scenario)
    assert found.ravel() == pytest.approx(expected, abs=0.003)


def test_scenarios_are_matched_seed_by_seed(demo):
    baseline = simulate(demo, Scenario(), 3)
    assert simulate(demo, Scenario(), 3).fingerprint == baseline.fingerprint
    assert turnout(simulate(demo, Scenario(), 4)) != turnout(baseline)
    other_poll = Scenario(
        selection_intercept=1, rho=0.9, overreporting=0.6, sample_size=250, collinearity=0.7
    ).replace(selection_effect_size=2, selection_noise=0.2)
    assert other_poll.without_poll() == Scenario()
    assert simulate(demo, other_poll, 3).population.equals(baseline.population)
    doubled = predictors(demo, Scenario(effect_size=1), 3)
    assert doubled[1] == pytest.approx(2 * predictors(demo, Scenario(), 3)[1])


def test_effects_sum_to_zero_with_the_intended_spread_and_likeness(demo):
    scenario = Scenario(collinearity=0.6, selection_effect_size=1)
    draws = np.array([term_effects(demo, scenario, s, ("education",)) for s in range(3000)])
    assert draws.sum(axis=-1) == pytest.approx(0, abs=1e-12)
    assert np.sqrt((draws**2).mean(axis=(0, 2))) == pytest.approx([1, 0.5], rel=0.06)
    agree = (np.sign(draws[:, 0]) == np.sign(draws[:, 1])).mean()
    assert agree == pytest.approx(0.5 + np.arcsin(0.6) / np.pi, abs=0.02)
    pair = term_effects(demo, scenario, 1, ("age_group", "education"))[1]
    assert np.r_[pair.sum(0), pair.sum(1)] == pytest.approx(0, abs=1e-12)


def test_smooth_effects_keep_their_size_and_lose_their_jumps(demo):
    rough, smooth = (
        np.array([term_effects(demo, Scenario(smooth=s), n, ("age_group",))[1] for n in range(50)])
        for s in (False, True)
    )
    assert smooth.std(axis=1) == pytest.approx(rough.std(axis=1))
    assert np.diff(smooth).std() < 0.6 * np.diff(rough).std()


def test_aggregation_bias_follows_the_minoritys_share_of_the_region(estonia):
    cells = estonia.population
    other = (cells["N"] * (cells["nationality"] == "Other")).groupby(cells["municipality"])
    share = other.transform("sum") / cells.groupby("municipality")["N"].transform("sum")
    added = predictors(estonia, FLAT.replace(aggregation_bias=2), 1)[1]
    assert added == pytest.approx(2 * share.to_numpy())


@pytest.mark.parametrize(
    ("margin", "by"),
    [("region", ("municipality",)), ("district", ("electoral_district",)), ("topline", ())],
)
def test_the_scenario_chooses_the_fitted_margin(demo, margin, by):
    data = simulate(demo, Scenario(margin=margin), 1)
    assert [m.by for m in data.margins if m.fitted] == [by]
    assert [m.turnout for m in data.margins] == pytest.approx([turnout(data)] * len(data.margins))
    assert geography.region_column(data) == "municipality"


def test_a_small_weighted_census_with_no_results_can_be_simulated():
    cells = pd.DataFrame(
        {"town": list("aabbc"), "sex": list("fmfmf"), "N": [40.4, 60, 70, 30, 0.2]}
    )
    census = tc.Dataset("small", cells)
    data = simulate(census, Scenario(), 1)
    assert data.population["N"].tolist() == [40, 60, 70, 30]
    assert data.surveys[0].respondents == pytest.approx(200 * data.true_parameters["response_rate"])
    assert "would answer" in data.notes[0]
    with pytest.raises(tc.TurnoutError, match="Nobody answers"):
        simulate(census, FLAT.replace(selection_intercept=-6), 1)
    with pytest.raises(tc.TurnoutError, match="needs districts"):
        simulate(census, Scenario(margin="district"), 1)
    with pytest.raises(tc.TurnoutError, match="needs a dimension beside"):
        simulate(dataclasses.replace(census, dimensions=("town",)), Scenario(aggregation_bias=1), 1)


@pytest.mark.parametrize("changes", [{"rho": 1.1}, {"outcome_skew": 1}, {"sample_size": 0}])
def test_an_impossible_scenario_is_refused(changes):
    with pytest.raises(tc.TurnoutError, match=r"rho|degrees_of_freedom|sample_size"):
        Scenario(**changes)


def test_the_demo_looks_like_a_real_election(demo, estonia):
    assert demo.synthetic
    assert turnout(demo) == pytest.approx(0.7, abs=0.015)
    assert demo.surveys[0].claimed_turnout == pytest.approx(0.9, abs=0.025)
    assert {m.name: m.fitted for m in demo.margins} == {m.name: m.fitted for m in estonia.margins}
    for column in estonia.columns:
        assert set(demo.categories(column)) == set(estonia.categories(column))
