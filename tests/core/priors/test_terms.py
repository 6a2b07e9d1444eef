import numpy as np
import pytest
from scipy import stats

import turnout_core as tc
from turnout_core.analysis.priors import curves, terms, wording
from turnout_core.analysis.priors.posterior import BIASES, Posterior
from turnout_core.analysis.priors.terms import PointsScale, ResponseScale
from turnout_core.errors import SpecError
from turnout_core.models.priors import PRESETS, Correlation, Fixed, distribution


@pytest.mark.parametrize(("centre", "strength"), [(0.4, 7), (-0.9, 1), (0, 100)])
def test_a_correlations_centre_is_its_mode(centre, strength):
    prior = terms.correlation(centre, strength)
    grid = np.linspace(-1, 1, 2001)
    assert grid[distribution(prior).pdf(grid).argmax()] == pytest.approx(centre, abs=1e-3)
    assert terms.centre_and_strength(prior) == pytest.approx((centre, strength))
    assert terms.correlation(centre, 0) == Correlation()


def test_overreporting_in_points_is_what_simulated_people_claim():
    prior = PointsScale(0.7).prior(10, 1)
    rng = np.random.default_rng(0)
    wish = stats.norm.ppf(0.7) + rng.standard_normal(400_000)
    assert (wish + prior.mu > 0).mean() == pytest.approx(0.8, abs=0.003)
    shifts = distribution(prior).rvs(20_000, random_state=rng)
    assert PointsScale(0.7).points(shifts).std() == pytest.approx(1, rel=0.03)
    skewed = distribution(PointsScale(0.7).skewed_prior(10, 1))
    assert (skewed.cdf(prior.mu), skewed.std()) == pytest.approx((0.1, prior.sigma), rel=1e-3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: PointsScale(0.7).prior(5, 0), "width above zero"),
        (lambda: PointsScale(0.8).prior(25, 1), "105.0% say"),
        (lambda: ResponseScale().prior(0.1, 0), "width above zero"),
        (lambda: ResponseScale().from_calls(1192, 1000), r"answered \(1,192\) than were called"),
        (lambda: ResponseScale().from_calls(0, 1000), "At least one"),
        (lambda: ResponseScale().from_calls(5, 5), "everyone answered"),
        (lambda: terms.fixed_rho(1), "strictly between"),
        (lambda: terms.correlation(0, -1), "negative"),
        (lambda: terms.effect_scale(0), "above zero"),
    ],
)
def test_impossible_priors_say_why(make, message):
    with pytest.raises(SpecError, match=message):
        make()


def test_a_call_log_gives_a_refit_with_that_response_rate(estonia, estonia_fit):
    prior = ResponseScale.of(estonia_fit("FS")).from_calls(1192, 40_000)
    refit = tc.fit(estonia, tc.ModelSpec("FS", priors=tc.Priors(selection_intercept=prior)))
    rate = Posterior.exact(refit).bias("selection_intercept")
    assert rate["mean"] == pytest.approx(1192 / 40_000, rel=0.06)
    assert rate["sd"] < 0.15 * rate["mean"]
    # Taking Φ(intercept) for the rate would be far out.
    assert stats.norm.cdf(prior.mu) < 0.75 * 1192 / 40_000


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("name", BIASES)
def test_a_priors_curve_matches_a_histogram_of_its_draws(name, preset):
    points, response = PointsScale(0.7), ResponseScale(0.3, 0.05, 0.6)
    prior = getattr(PRESETS[preset], name)
    draws = distribution(prior).rvs(100_000, random_state=np.random.default_rng(0))
    convert = {"rho": np.asarray, "overreporting": points.points}.get(name, response.rate)
    edges = curves.axis(name, points)
    shares = np.histogram(curves.position(name, convert(draws)), edges)[0] / len(draws)
    density = curves.prior_curve(name, prior, points, response)[1]
    assert np.cumsum(density * np.diff(edges)) == pytest.approx(np.cumsum(shares), abs=0.006)


def test_priors_in_words(awkward_fs):
    scales = PointsScale(0.5), ResponseScale()
    low, high = 2 * stats.beta(6, 3).ppf([0.05, 0.95]) - 1
    assert wording.in_words("rho", tc.Priors(), *scales).endswith(f"−{-low:.2f} and {high:.2f}")
    fixed = tc.Priors(overreporting=Fixed(value=stats.norm.ppf(0.6)))
    assert wording.in_words("overreporting", fixed, *scales).startswith("Fixed at 10.0 points")
    table = wording.describe_priors(awkward_fs)
    assert set(table["quantity"]) == {wording.NAMES[n] for n in awkward_fs.spec.priors_used()}
    assert set(table["source"]) == {"The paper's"}
    assert set(wording.NAMES) == set(tc.Priors.model_fields)
