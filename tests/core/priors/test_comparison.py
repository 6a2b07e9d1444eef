import dataclasses

import numpy as np
import pytest
from scipy import stats

from turnout_core.analysis import comparison, excess, response
from turnout_core.errors import SpecError


def test_gaps_are_sorted_and_counted_in_points_and_voters(estonia_fit):
    pm, fs = estonia_fit("PM"), estonia_fit("FS")
    table = comparison.gaps(pm, fs)
    assert table["gap_points"].abs().is_monotonic_decreasing
    first, second = (fit.margin("education").iloc[0] for fit in (pm, fs))
    gap, top = second["mean"] - first["mean"], table.iloc[0]
    assert top["group"] == "Basic education"
    assert top["gap_points"] == pytest.approx(100 * gap)
    assert top["gap_voters"] == round(gap * 168_701)
    assert not [name for name in table if name.startswith("gap_q")]
    words = " ".join(comparison.summary(table))
    assert f"Basic education: PM says {first['mean']:.1%} and FS {second['mean']:.1%}" in words
    assert f"{-100 * gap:.1f} points lower" in words
    assert "matters less" in words
    assert len(comparison.gaps(pm, fs, "education", "gender", where={"gender": ["Male"]})) == 3


def test_the_summary_follows_the_numbers(estonia_fit, awkward_fs):
    pm, bp = estonia_fit("PM"), estonia_fit("BP")
    assert "agree" in comparison.summary(comparison.gaps(pm, pm))[0]
    words = " ".join(comparison.summary(comparison.gaps(pm, bp), ("PM", "BP")))
    assert "points higher" in words
    assert "report both" in words
    with pytest.raises(SpecError, match="same dataset"):
        comparison.gaps(pm, awkward_fs)


@pytest.mark.parametrize("poll", [0, 1], ids=["yes or no", "answer scale"])
def test_the_split_of_the_excess_matches_simulated_people(awkward, awkward_fs, poll):
    same = {name: values[:1, [5, 5]].copy() for name, values in awkward_fs.posterior.items()}
    same["rho"][:], same["selection_intercept"][:], same["degrees_of_freedom"][:] = 0.5, -0.6, 4
    fit = dataclasses.replace(awkward_fs, key=f"one draw {poll}", posterior=same)
    survey, rng, size = awkward.surveys[poll], np.random.default_rng(0), 20_000
    eta, keen = (
        fit.poststratifier(selection=s).predictor(rows=survey.table)[0, :, None] for s in (0, 1)
    )
    wish, other = rng.standard_normal((2, len(eta), size))
    answers = keen + (0.5 * wish + 0.75**0.5 * other) / rng.gamma(2, 0.5, wish.shape) ** 0.5 > 0
    shift = fit.draws("overreporting")[0, poll] - (fit.draws("cutpoints[web]")[0, 1] if poll else 0)
    alike = (eta + wish > 0).mean(axis=1)
    voted, said = (((eta + wish + s > 0) & answers).sum(1) / answers.sum(1) for s in (0, shift))
    steps = [np.average(each, weights=survey.table["count"]) for each in (alike, voted, said)]
    result = excess.split_excess(fit, survey.name)
    expected = np.diff([fit.margin()["mean"].iloc[0], *steps])
    assert list(result.parts["mean"][:3]) == pytest.approx(expected, abs=0.004)
    assert result.actual == pytest.approx(awkward.margins[0].turnout)


def test_pm_leaves_no_room_for_self_selection_and_little_over(estonia_fit):
    result = excess.split_excess(estonia_fit("PM"))
    parts = result.parts.set_index("part")["mean"]
    assert (result.claimed, result.actual) == pytest.approx((0.916, 0.707), abs=0.001)
    assert excess.ANSWERED not in parts
    assert abs(parts[excess.LEFT_OVER]) < 0.01
    with pytest.raises(SpecError, match="Only PM and FS"):
        excess.split_excess(estonia_fit("BP"))


def test_student_response_rates_match_scipy(awkward, awkward_fs):
    eta = awkward_fs.poststratifier(selection=True).predictor()
    chances = stats.t.cdf(eta, awkward_fs.draws("degrees_of_freedom")[:, None])
    young = awkward.population["group"].cat.codes.to_numpy() == 0
    expected = np.average(chances[:, young], axis=1, weights=awkward.population["N"][young])
    assert response.response_draws(awkward_fs, ["group"])[:, 0] == pytest.approx(expected, rel=1e-3)


def test_relative_propensity_follows_the_polls_make_up(estonia, estonia_fit):
    table = response.propensity(estonia_fit("FS"), "education", relative=True)
    counts = estonia.surveys[0].selection.groupby("education")["count"].sum().to_numpy()
    ratios = counts / counts.sum() / (table["population"] / table["population"].sum())
    assert list(table["mean"]) == pytest.approx(list(ratios), abs=0.04)
