import dataclasses

import numpy as np
import pytest
from scipy import signal, stats

import turnout_core as tc
from turnout_core import compat
from turnout_core.analysis.noise import monte_carlo_error
from turnout_core.analysis.priors import terms
from turnout_core.analysis.priors.posterior import Posterior
from turnout_core.analysis.priors.preview import TOLERANCE, best_preview, one_way_draws, preview
from turnout_core.models.priors import Fixed


def test_smoothed_weights_move_one_normal_onto_another(awkward_fs):
    x = np.random.default_rng(0).standard_normal(20_000)
    weights, k = compat.smooth_weights(stats.norm(0.5, 0.7).logpdf(x) - stats.norm.logpdf(x))
    found = Posterior(awkward_fs, tc.Priors(), weights).summarise(x[:, None])
    expected = [0.5, 0.7, stats.norm(0.5, 0.7).ppf(0.95)]
    assert [found[key][0] for key in ("mean", "sd", "q95")] == pytest.approx(expected, abs=0.03)
    assert k < 0.3
    assert compat.smooth_weights(stats.norm(0, 4).logpdf(x) - stats.norm.logpdf(x))[1] > 0.6


def test_monte_carlo_error_allows_for_autocorrelation_and_weights():
    noise = np.random.default_rng(0).standard_normal((4000, 400))
    chains = signal.lfilter([1], [1, -0.6], noise, axis=0)
    assert monte_carlo_error(chains).mean() == pytest.approx(chains.mean(axis=0).std(), rel=0.1)
    weights = np.exp(0.5 * chains)
    weights /= weights.sum(axis=0)
    errors = [monte_carlo_error(x[:, None], w)[0] for x, w in zip(chains.T, weights.T, strict=True)]
    assert np.mean(errors) == pytest.approx((weights * chains).sum(axis=0).std(), rel=0.12)


def test_an_accepted_preview_matches_a_refit(estonia, estonia_fit):
    base = tc.fit(estonia, tc.ModelSpec("FS"), sampler=tc.Sampler(draws=1800))
    priors = tc.Priors(rho=terms.correlation(0, 20))
    result = best_preview([estonia_fit("FS"), base], priors)
    assert not result.refusal
    refit = tc.fit(estonia, tc.ModelSpec("FS", priors=priors), seed=2)
    exact, draws = one_way_draws(refit).mean(axis=0), one_way_draws(result.posterior.fit)
    assert abs(result.posterior.summarise(draws)["mean"] - exact).max() < TOLERANCE
    assert abs(draws.mean(axis=0) - exact).max() > TOLERANCE  # the weights did the work
    assert result.posterior.bias("rho")["mean"] == pytest.approx(
        refit.draws("rho").mean(), abs=0.02
    )


@pytest.mark.parametrize(
    ("priors", "reason"),
    [
        (tc.Priors(rho=terms.correlation(-0.8, 80)), "Pareto k"),
        (tc.Priors(rho=terms.correlation(0.27, 20_000)), "too few effective draws"),
        (tc.Priors(rho=Fixed(value=0.27)), "fixed value"),
    ],
)
def test_a_far_off_prior_is_refused_with_no_numbers(estonia_fit, priors, reason):
    result = preview(estonia_fit("FS"), priors)
    assert result.posterior is None
    assert reason in result.refusal


def test_a_fit_with_too_much_error_of_its_own_gives_no_preview(estonia_fit, awkward_fs):
    fit = estonia_fit("FS")
    short = dataclasses.replace(
        fit,
        key="short",
        posterior={name: values[:, :300] for name, values in fit.posterior.items()},
        sample_stats={name: values[:, :300] for name, values in fit.sample_stats.items()},
    )
    assert "too few effective draws" in preview(short, tc.Priors()).refusal
    assert "did not converge" in preview(awkward_fs, tc.Priors()).refusal
    assert best_preview([], tc.Priors()).posterior is None
