"""The poll's pointwise log likelihood, and runs compared by it."""

import numpy as np
import pytest

import turnout_core as tc
from turnout_core import compat
from turnout_core.analysis import loo
from turnout_core.inference import pointwise

SHORT = tc.Sampler(chains=2, tune=200, draws=200, max_draws=200)


def test_without_results_the_respondents_add_up_to_the_kernels_log_likelihood(small):
    fit = tc.fit(small, tc.ModelSpec("AE", margins=()), sampler=SHORT)
    group = fit.idata.log_likelihood
    assert group["poll"].shape == (2, 200, 650)
    assert np.ptp(group["poll"].to_numpy().sum(axis=2) - group["all_data"].to_numpy()) < 1e-4
    assert compat.arviz().loo(fit.idata, pointwise=True).pareto_k.size == 650


def test_weights_and_large_polls_are_shared_out_whole(monkeypatch):
    counts = np.array([2, 0, 0.5, 1.25, 3.25])
    shares = pointwise._observations(counts).toarray()
    assert shares.sum(axis=1) == pytest.approx(counts)
    assert shares.sum(axis=0) == pytest.approx(np.ones(7))
    monkeypatch.setattr(pointwise, "MOST_OBSERVATIONS", 3)
    assert pointwise._observations(counts).sum(axis=0) == pytest.approx([3, 2, 2])


def test_a_run_that_cannot_follow_the_poll_is_clearly_worse(small):
    specs = {
        "free": tc.ModelSpec("PM", surveys=["phone"]),
        "truthful": tc.ModelSpec("PM", surveys=["phone"], overreporting=False),
        "no poll": tc.ModelSpec("EI"),
    }
    table, notes = loo.compare_runs({n: tc.fit(small, s, sampler=SHORT) for n, s in specs.items()})
    assert loo.verdict(table) == "free predicts the poll best. Clearly worse: truthful."
    assert notes == ["no poll is left out: it has no poll."]
