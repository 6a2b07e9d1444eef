"""The compiled density and raking, against PyMC and plain NumPy."""

import dataclasses

import numpy as np
import pytest

from turnout_core import Elections
from turnout_core.flows import tables
from turnout_core.flows.counts import balanced
from turnout_core.flows.kernel.problem import Problem
from turnout_core.flows.model import prepare
from turnout_core.flows.statement import build_model


@pytest.mark.parametrize("polled", [False, True])
def test_the_density_is_that_of_pymc(awkward, polled):
    model = prepare(awkward if polled else dataclasses.replace(awkward, poll=None))
    problem, logp = Problem(model), build_model(model).compile_logp(mode="FAST_COMPILE")
    differences = []
    for x in np.random.default_rng(0).normal(0, 2, (4, problem.size)):
        named = problem.named(problem.record(x)[None])
        point = {name: named[name].reshape(mean.shape) for name, (mean, _) in model.priors.items()}
        differences.append(problem.density(x)[0] - logp(point))
    assert np.ptp(differences) < 1e-6


def test_the_gradient_is_that_of_the_density(awkward):
    problem = Problem(prepare(awkward))
    x = np.random.default_rng(1).normal(size=problem.size)
    steps = 1e-4 * np.eye(problem.size)
    slopes = [(problem.density(x + s)[0] - problem.density(x - s)[0]) / 2e-4 for s in steps]
    np.testing.assert_allclose(problem.density(x)[1], slopes, atol=1e-4)


def test_the_change_of_coordinates_has_a_constant_jacobian(awkward):
    problem = Problem(prepare(awkward))

    def volume(x):
        steps = 1e-4 * np.eye(problem.size)
        moves = [(problem.record(x + s) - problem.record(x - s))[:-1] for s in steps]
        return np.linalg.slogdet(moves)[1]

    first, second = map(volume, np.random.default_rng(2).normal(size=(2, problem.size)))
    assert first == pytest.approx(second, abs=1e-3)


def test_raking_agrees_with_plain_iterative_fitting(awkward):
    before, after = (np.array(list(votes.values())) for votes in balanced(awkward))
    odds = np.random.default_rng(3).lognormal(3 * np.eye(5), 1, (2, 5, 5))
    flows, _ = tables.rake(awkward, odds, lambda share: None)
    table = np.repeat(odds[1][:, :, None], before.shape[1], axis=2)
    for _ in range(2000):
        table *= before[:, None] / np.maximum(table.sum(axis=1, keepdims=True), 1e-300)
        table *= after / np.maximum(table.sum(axis=0), 1e-300)
    np.testing.assert_allclose(flows[1], table.sum(axis=2), atol=5e-4 * before.sum())


@pytest.mark.parametrize("seed", range(5))
def test_any_odds_give_tables_within_each_units_bounds(awkward, seed):
    random = np.random.default_rng(seed)
    sparse = [t * random.integers(0, 2, t.shape) for t in (awkward.before, awkward.after)]
    elections = Elections(*(t.assign(Rest=random.integers(1, 9, len(t))) for t in sparse))
    before, after = (np.array(list(votes.values())) for votes in balanced(elections))
    _, table = tables.rake(elections, random.lognormal(0, 6, (1, 6, 6)), lambda share: None)
    assert table.min() >= 0
    np.testing.assert_allclose(table.sum(axis=1), before, atol=1e-6)
    np.testing.assert_allclose(table.sum(axis=0), after, atol=1e-6)
