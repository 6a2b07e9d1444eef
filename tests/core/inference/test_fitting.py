"""Seeds, budgets, cancelling, engines, and what a fit reports."""

import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy.special import ndtr

import turnout_core as tc
from benchmarks.calibration import ranks, uniformity
from turnout_core import compat
from turnout_core.errors import Cancelled
from turnout_core.inference.fitting import stored_fit
from turnout_core.inference.mixing import rhat_and_ess


@pytest.fixture(scope="module")
def fit(small):
    return tc.fit(small, tc.ModelSpec("FS", interactions=[("town", "age")]))


def test_the_same_seed_gives_the_same_draws_in_another_process(small):
    script = (
        "import turnout_core as tc; from tests.small import small_dataset;"
        "fit = tc.fit(small_dataset(), tc.ModelSpec('FS'), seed=7, cache=False);"
        "print(fit.draws('rho').tolist())"
    )
    there = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    here, other = (tc.fit(small, tc.ModelSpec("FS"), seed=seed, cache=False) for seed in (7, 8))
    assert there.stdout.strip() == str(here.draws("rho").tolist())
    assert here.draws("rho")[0] != other.draws("rho")[0]


def test_sampling_extends_itself_until_it_converges(small):
    figures = tc.fit(small, tc.ModelSpec("PM"), sampler=tc.Sampler(draws=20)).diagnostics
    assert figures.converged
    assert figures.draws > 400


def test_a_spent_budget_is_marked_unconverged_and_stays_so_in_the_store(small):
    spec, sampler = tc.ModelSpec("PM"), tc.Sampler(draws=20, max_draws=40)
    figures = tc.fit(small, spec, sampler=sampler).diagnostics
    assert (figures.converged, figures.draws) == (False, 160)
    assert figures.verdict.startswith("Not converged")
    assert stored_fit(small, spec, sampler=sampler).diagnostics == figures


def test_a_cancelled_fit_raises_and_is_not_stored(small):
    spec, stop = tc.ModelSpec("FS", interactions="all"), threading.Event()

    def stop_midway(progress):
        if progress.stage == "sampling" and progress.fraction > 0:
            stop.set()

    with pytest.raises(Cancelled):
        tc.fit(small, spec, progress=stop_midway, cancel=stop)
    assert stored_fit(small, spec) is None


def test_margins_equal_a_direct_poststratification(small, fit):
    cells = small.population
    age, school, town = (cells[column].cat.codes for column in ("age", "school", "town"))
    eta = fit.draws("intercept")[:, None] + fit.draws("effect[age:town]")[:, age, town]
    for column, code in (("age", age), ("school", school), ("town", town)):
        eta += fit.draws(f"effect[{column}]")[:, code]
    groups, draws = fit.margin_draws("district", "age", where={"school": ["high"]})
    for i, group in groups.iterrows():
        inside = (cells[["district", "age"]] == group[["district", "age"]]).all(axis=1)
        weights = cells["N"] * (inside & (cells["school"] == "high"))
        assert group["population"] == weights.sum()
        np.testing.assert_allclose(draws[:, i], np.average(ndtr(eta), 1, weights), rtol=1e-10)


def test_interactions_sum_to_zero_along_every_axis(fit):
    for axis in (1, 2):
        assert abs(fit.draws("effect[age:town]").sum(axis=axis)).max() < 1e-12


def test_the_verdict_is_arvizs_worst_figure(fit):
    az, table = compat.arviz(), fit.diagnostics.table
    posterior = table[table["kind"] == "parameter"]
    rhat, ess = az.rhat(fit.idata), az.ess(fit.idata, method="bulk")
    for name, rows in posterior.groupby("name"):
        moving = np.ptp(fit.draws(name), axis=0).ravel() > 0  # one cutpoint is held at zero
        np.testing.assert_allclose(rows["rhat"], rhat[name].values.ravel()[moving], atol=2e-4)
        np.testing.assert_allclose(rows["ess_bulk"], ess[name].values.ravel()[moving], rtol=0.02)
    assert set(posterior["name"]) == set(fit.posterior)
    assert set(table.loc[table["kind"] == "margin", "name"]) == set(fit.data.columns)
    assert fit.diagnostics.max_rhat == table["rhat"].max()
    assert fit.diagnostics.min_ess_bulk == table["ess_bulk"].min()


@pytest.mark.parametrize(("memory", "shift", "scale"), [(0.9, 0, 1), (-0.5, 0, 3), (0.3, 2, 1)])
def test_rhat_and_ess_equal_arviz_on_bad_chains(memory, shift, scale):
    draws = np.random.default_rng(0).standard_t(3, (4, 401))
    for i in range(1, 401):
        draws[:, i] += memory * draws[:, i - 1]
    draws[0] = draws[0] * scale + shift
    az, (rhat, ess) = compat.arviz(), rhat_and_ess(draws[..., None])
    assert rhat[0] == pytest.approx(float(az.rhat(draws)), abs=1e-4)
    assert ess[0] == pytest.approx(float(az.ess(draws, method="bulk")), rel=0.01)


def test_the_pymc_engine_samples_the_same_posterior(small):
    spec = tc.ModelSpec("PM", dimensions=["school", "town"], surveys=["web"])
    slow, fast = tc.fit(small, spec, engine="pymc"), tc.fit(small, spec)
    assert slow.diagnostics.converged
    assert slow.key != fast.key
    for name in fast.posterior:
        ours, theirs = fast.draws(name), slow.draws(name)
        assert (abs(ours.mean(axis=0) - theirs.mean(axis=0)) <= 0.2 * ours.std(axis=0)).all(), name


@pytest.mark.parametrize("model", ["PM", "FS"])
def test_truths_drawn_from_the_prior_rank_uniformly(model):
    shares = ranks(model, 80, tc.Sampler(chains=2, tune=150, draws=200, max_draws=200))
    p = uniformity(shares)
    assert p.min() > 0.01 / len(p), p
    assert uniformity(shares[p.index].pow(2).assign(converged=True)).min() < 0.01 / len(p)
