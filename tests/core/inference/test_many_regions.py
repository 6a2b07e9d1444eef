"""Hundreds of regions: integrating them out against sampling them, and predicting the uncounted."""

import dataclasses

import numpy as np
import pytest

import turnout_core as tc
from benchmarks import countries
from turnout_core.kernel.setup import regions
from turnout_core.kernel.setup.problem import Problem
from turnout_core.models.inputs import prepare


@pytest.fixture(scope="module")
def villages():
    """Regions as small as are integrated out, and some smaller."""
    return countries.country(110, respondents=300, people=200)


def test_integrated_regions_match_nuts_on_all_of_them(villages, monkeypatch):
    quick = tc.fit(villages, tc.ModelSpec("PM"), cache=False)
    monkeypatch.setattr(regions, "LEAST_COUNT", np.inf)
    exact = tc.fit(villages, tc.ModelSpec("PM"), cache=False)
    assert "Laplace" in " ".join(quick.diagnostics.warnings)
    assert not exact.diagnostics.warnings
    pairs = [(quick.draws(name), exact.draws(name)) for name in exact.posterior]
    pairs += [(quick.margin_draws(c)[1], exact.margin_draws(c)[1]) for c in villages.columns]
    for ours, theirs in pairs:
        assert (abs(ours.mean(axis=0) - theirs.mean(axis=0)) < 0.25 * theirs.std(axis=0)).all()
        np.testing.assert_allclose(ours.std(axis=0), theirs.std(axis=0), rtol=0.15)


def test_small_counts_and_loose_margins_are_still_sampled(villages):
    def integrated(**options):
        return Problem(
            prepare(villages, tc.ModelSpec("EI", **options).resolve(villages))
        ).integrated

    table = villages.margins[0].table
    large = np.minimum(table["voters"], table["eligible"] - table["voters"]) >= regions.LEAST_COUNT
    assert 50 < integrated() == large.sum() < len(table)
    assert integrated(margin_likelihood="beta-binomial") == 0


def test_the_same_seed_gives_the_same_integrated_draws(villages):
    sampler = tc.Sampler(chains=2, tune=50, draws=20, max_draws=20)
    one, other = (tc.fit(villages, tc.ModelSpec("PM"), sampler=sampler, cache=False) for _ in "ab")
    np.testing.assert_array_equal(one.draws("effect[region]"), other.draws("effect[region]"))


def test_last_elections_turnout_predicts_britains_uncounted_seats(data_dir):
    data, truth = countries.britain(data_dir / "flows" / "britain-2017-2019")
    one_age = dataclasses.replace(data, dimensions=("constituency",))  # quicker; ages add nothing
    error, held = countries.held_out_score(tc.fit(one_age, tc.ModelSpec("EI")), truth)
    assert error <= 2.0
    assert held >= 0.85


def test_the_shape_of_hundreds_of_results_does_not_outvote_the_pattern(data_dir):
    """Undiscounted, Britain's seats put ages 25-29 at 20% and 45-74 at 94% or more."""
    data, _ = countries.britain(data_dir / "flows" / "britain-2017-2019")
    sampler = tc.Sampler(chains=2, tune=100, draws=100, max_draws=100)
    fit = tc.fit(data, tc.ModelSpec("AE", predictors=()), sampler=sampler)
    assert fit.model.discount.weight == pytest.approx(50 / 316)
    assert fit.margin("age_group")["mean"].between(0.45, 0.87).all()
