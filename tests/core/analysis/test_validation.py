"""Held-out scores against direct calculation, and what counts as held out."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import turnout_core as tc
from turnout_core.analysis import scorecard, validation
from turnout_core.analysis.distances import kl_divergence, total_variation
from turnout_core.analysis.targets import given, targets
from turnout_core.simulation import Scenario, simulate


def test_distances_match_scipy_on_the_table_of_group_by_voted():
    rng = np.random.default_rng(0)
    people, (truth, estimate) = rng.integers(1, 99, 20), rng.random((2, 20))
    truth[:2] = 0, 1
    p, q = (np.r_[people * rate, people * (1 - rate)] / people.sum() for rate in (truth, estimate))
    assert kl_divergence(people, truth, estimate) == pytest.approx(stats.entropy(p, q))
    assert total_variation(people, truth, estimate) == pytest.approx(np.abs(p - q).sum() / 2)


def test_a_fitted_margin_and_its_sums_are_not_held_out(demo):
    by_level = [simulate(demo, Scenario(margin=m), 1).margins[0] for m in ("district", "topline")]
    regions = demo.margins[0]
    some = tc.Margin("some", regions.by, regions.table.iloc[1:])
    data = dataclasses.replace(demo, margins=(*demo.margins, *by_level, some))
    tables = {target.label: target for target in targets(data)}

    def known(label, fitted):
        return list(tables[label].groups["group"][given(data, tables[label], [fitted])])

    counts = {label: len(known(label, "municipality")) for label in tables}
    expected = {"Region": 24, "Electoral district": 12, "Total": 1}
    assert {label: count for label, count in counts.items() if count} == expected
    assert known("Region", "electoral_district") == [
        *("Ida-Virumaa", "Lääne-Virumaa", "Pärnumaa", "Tartu linn")  # each is a whole district
    ]
    assert [len(known(label, "some")) for label in expected] == [23, 11, 0]


def test_intervals_are_those_of_a_binomial_count(demo_fit):
    fit = demo_fit("PM")
    still = {name: np.broadcast_to(v[:1, :1], v.shape) for name, v in fit.posterior.items()}
    fit = dataclasses.replace(fit, posterior=still)
    checks = validation.check_margins(fit).query("table == 'Age × Region'")
    index, groups = fit.data.groups(["age_group", "municipality"])
    chance = stats.norm.cdf(fit.poststratifier().predictor(slice(1))[0])
    people = fit.data.population["N"].to_numpy()
    mean = np.bincount(index, people * chance) / groups["population"]
    sd = np.sqrt(np.bincount(index, people * chance * (1 - chance))) / groups["population"]
    assert checks["mean"].to_numpy() == pytest.approx(mean, abs=1e-6)
    assert checks["sd"].to_numpy() == pytest.approx(sd, rel=0.1)


def test_coverage_agrees_with_the_intervals_shown(demo_fit):
    checks = validation.check_margins(demo_fit("FS"))
    assert checks.groupby("ways")["table"].nunique().to_dict() == {1: 5, 2: 10}
    scores, curve = validation.score(checks), validation.coverage_curve(checks)
    assert scores["coverage_90"] == pytest.approx(1 - scorecard.missed(checks).mean())
    assert scores["coverage_50"] == checks["truth"].between(checks["q25"], checks["q75"]).mean()
    assert curve["coverage"].is_monotonic_increasing
    assert validation.score(validation.check_margins(demo_fit("BP")))["coverage_90"] < 0.2


def test_runs_are_pooled_on_the_groups_that_all_held_out(demo_fit):
    checks = scorecard.compare_checks({model: demo_fit(model) for model in ("BP", "PM")})
    views = scorecard.held_out_views(checks)
    assert set(views["Region"]["run"]) == {"BP"}
    assert scorecard.scores(views["All one-way margins"])["groups"].tolist() == [14, 14]


@pytest.mark.parametrize(("model", "published"), [("PM", 0.066), ("FS", 0.053)])
def test_estonias_youngest_voters_are_missed_as_in_the_paper(estonia_fit, model, published):
    scores = validation.held_out_scores(estonia_fit(model)).set_index("table")
    assert list(scores.index) == ["Age", "Gender"]
    assert scores.loc["Age", "mae"] == pytest.approx(published, abs=0.015)
    youngest = validation.check_margins(estonia_fit(model)).set_index("group").loc["18-24"]
    assert youngest["truth"] == pytest.approx(0.503, abs=0.001)
    assert youngest["q05"] > youngest["truth"]
