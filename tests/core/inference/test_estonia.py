"""The real elections, against reference posteriors, official counts and the paper."""

import json

import numpy as np
import pytest

import turnout_core as tc
from benchmarks.published import age_error
from turnout_core.models.presets import paper_runs


@pytest.fixture(scope="module")
def reference(reference_dir):
    return json.loads((reference_dir / "estonia-posteriors.json").read_text(encoding="utf-8"))


def beside_reference(fit, expected):
    """For each one-way margin: our mean, sd and ESS, then the reference's mean and sd."""
    ess = fit.diagnostics.table.query("kind == 'margin'").set_index(["name", "element"])["ess_bulk"]
    rows = [
        (row["mean"], row["sd"], ess[column, i], theirs["mean"], theirs["sd"])
        for column in fit.data.dimensions
        for i, row in fit.margin(column).iterrows()
        for theirs in [expected["margins"][f"{column}={row[column]}"]]
    ]
    assert len(rows) == len(expected["margins"])
    return np.transpose(rows)


@pytest.mark.parametrize("model", ["BP", "PM", "FS"])
def test_default_fits_match_the_reference(estonia_fit, reference, model):
    fit = estonia_fit(model)
    mean, sd, _, their_mean, their_sd = beside_reference(fit, reference[model])
    np.testing.assert_allclose(mean, their_mean, atol=0.006, rtol=0)
    np.testing.assert_allclose(sd, their_sd, rtol=0.15)
    for name, theirs in reference[model]["parameters"].items():
        allowed = 0.03 if name == "rho" else 0.2 * theirs["sd"]
        assert fit.draws(name).mean() == pytest.approx(theirs["mean"], abs=allowed)


def test_ei_matches_the_reference_within_monte_carlo_error(estonia_fit, reference):
    mean, sd, ess, their_mean, _ = beside_reference(estonia_fit("EI"), reference["EI"])
    error = sd * np.sqrt(1 / ess + 1 / 2100)
    assert (abs(mean - their_mean) < 4 * error + 0.00005).all()  # the reference has four decimals


def test_ei_has_no_funnel(estonia_fit):
    """E-BFMI is about 0.35 when the anchored effects are sampled at a fixed scale."""
    energy = estonia_fit("EI").sample_stats["energy"]
    assert np.mean(np.diff(energy) ** 2) / energy.var() > 0.6


@pytest.mark.parametrize("model", ["BP", "EI", "GG", "PM", "FS"])
def test_every_model_converges_for_five_seeds(estonia, model):
    for seed in range(1, 6):
        figures = tc.fit(estonia, tc.ModelSpec(model), seed=seed).diagnostics
        assert figures.max_rhat <= 1.01
        assert figures.min_ess_bulk >= 400
        assert figures.divergences < 0.005 * figures.draws
        assert figures.converged


def voters_missed(fit, margin):
    both = fit.margin(*margin.by).merge(margin.table)
    return (both["mean"] * both["eligible"] - both["voters"]).abs()


def test_gg_meets_each_regional_count(estonia, estonia_fit):
    assert voters_missed(estonia_fit("GG"), estonia.margins[0]).max() < 0.5
    assert estonia_fit("GG").margin("municipality")["sd"].min() > 0.005


def test_gg_by_draw_meets_the_counts_in_every_draw(estonia, estonia_fit):
    fit = estonia_fit("GG", calibration="draws")
    assert voters_missed(fit, estonia.margins[0]).max() < 0.5
    assert fit.margin("municipality")["sd"].max() < 1e-7
    assert fit.diagnostics.converged


def test_gg_meets_three_margins_as_nearly_as_their_totals_allow(estonia, estonia_fit):
    fit = estonia_fit("GG", margins=("municipality", "age_group", "gender"))
    totals = [margin.table["voters"].sum() for margin in estonia.margins]
    for margin in estonia.margins:
        assert voters_missed(fit, margin).sum() <= np.ptp(totals) + 5


@pytest.mark.parametrize(
    ("run", "error"),
    [
        ("PM, all pairs", 0.066),
        ("FS, all pairs", 0.053),
        ("PM, beta-binomial", 0.063),
        ("FS, beta-binomial", 0.051),
    ],
)
def test_the_papers_age_errors_are_reproduced(estonia, run, error):
    fit = tc.fit(estonia, paper_runs(estonia)[run])
    assert fit.diagnostics.converged
    assert age_error(fit) == pytest.approx(error, abs=0.006)


@pytest.mark.parametrize(("model", "kappa", "error"), [("PM", 489, 0.063), ("FS", 429, 0.051)])
def test_the_papers_kappa_is_reproduced_with_the_authors_constraint(estonia, model, kappa, error):
    spec = paper_runs(estonia)[f"{model}, beta-binomial"]
    fit = tc.fit(estonia, spec.replace(interaction_constraint="last"))
    assert fit.diagnostics.converged
    assert np.median(fit.draws("concentration")) == pytest.approx(kappa, rel=0.25)
    assert age_error(fit) == pytest.approx(error, abs=0.006)


def test_pm3_meets_all_three_margins(estonia):
    """Its gender effect crosses zero, where a τ that does not follow it makes a funnel."""
    fit = tc.fit(estonia, paper_runs(estonia)["PM3"])
    assert fit.diagnostics.converged
    assert fit.sample_stats["n_steps"].mean() < 20
    for margin in estonia.margins:
        assert (voters_missed(fit, margin) / margin.table["eligible"]).max() < 0.002


def test_us_pm_meets_every_state(data_dir):
    us = data_dir / "us-2016"
    files = (us / "population.csv", [us / "survey.csv"], [us / "voters.csv"])
    fit = tc.fit(tc.read_dataset(*files, outcome="voted_self"), tc.ModelSpec("PM"))
    margin = fit.data.margins[0]
    assert fit.diagnostics.converged
    assert len(margin.table) == 50
    assert (voters_missed(fit, margin) / margin.table["eligible"]).max() < 0.0005


def test_student_t_selection_takes_short_trajectories(estonia):
    """Estonia favours very heavy tails, where coordinates made for normal errors stall."""
    spec = tc.ModelSpec("FS", selection_errors="student-t")
    fit = tc.fit(estonia, spec, sampler=tc.Sampler(chains=2, tune=150, draws=100, max_draws=100))
    assert np.median(fit.draws("degrees_of_freedom")) < 5
    assert fit.sample_stats["n_steps"].mean() < 35
