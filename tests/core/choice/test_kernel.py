"""The kernel of party choice against PyMC, SciPy and its own differences."""

import dataclasses

import numpy as np
import pymc as pm
import pytest
from scipy import optimize
from scipy.special import softmax

from tests import parties
from turnout_core.choice.coordinates import plain_coordinates, well_shaped
from turnout_core.choice.model import describe
from turnout_core.choice.problem import Problem
from turnout_core.choice.statement import state_choice
from turnout_core.data.choices import ChoicePoll, Votes
from turnout_core.models.bases import zero_sum_basis


def model_with(change):
    data = parties.election()
    choices, votes, poll = data.choices, data.choices.results.table, data.choices.polls[0].table
    unoffered = ChoicePoll("second", poll.loc[poll["option"] != "Red", ["age", "option", "count"]])
    changes = {
        "all": {},
        "some results": {"results": Votes(("town",), votes[votes["town"] != "B"])},
        "national": {"results": Votes((), votes)},
        "no results": {"results": None},
        "no poll": {"polls": ()},
        "two polls": {"polls": (*choices.polls, unoffered)},
    }[change]
    data = dataclasses.replace(data, choices=dataclasses.replace(choices, **changes))
    return describe(data, data.dimensions, 0.7 * data.population["N"].to_numpy())


@pytest.mark.parametrize("change", ["all", "some results", "national", "no results", "no poll"])
def test_the_gradient_is_the_slope_of_the_density(change, monkeypatch):
    monkeypatch.setattr("turnout_core.choice.model.MOST_REGIONS", 4)  # "all" has five
    problem, rng = well_shaped(model_with(change), lambda: None), np.random.default_rng(0)
    x = problem.initial_point(1)
    for step in rng.normal(0, 1e-3, (5, problem.size)):
        rise = problem.log_density(x + step)[0] - problem.log_density(x - step)[0]
        assert rise / 2 == pytest.approx(problem.log_density(x)[1] @ step, abs=2e-5)


def integrated_by_pymc(model, density, draw):
    """PyMC's density at these effects and scales, with the counted regions' departures integrated
    out by Laplace's method, and as a density of the coefficients."""
    size, scales = len(model.options), draw["scales"][0]
    point, total = {"choice_scales_log__": np.log(scales)}, 0.0
    for t, term in enumerate(model.terms):
        table = draw["effects"][0, model.first_row[t] : model.first_row[t + 1]]
        units = np.linalg.lstsq(term.basis, table @ zero_sum_basis(size))[0] / scales[t]
        point[f"choice_units_{t}"] = units
    theta = draw["effects"][0][model.rows(model.cell_terms, model.data.population)].sum(axis=0)
    expected = model.predictors @ draw["effects"][0, : model.predictors.shape[1]]
    departures = np.zeros(model.votes.shape)
    departures[~model.counted] = draw["departures"][0]
    for g in np.flatnonzero(model.counted):
        stood, cells = model.stood[g], model.region == g
        votes, spread, voters = model.votes[g, stood], scales[-size:][stood], model.voters[cells]
        base = (theta[cells] + expected[g])[:, stood]

        def logs(z, base=base, spread=spread, voters=voters):
            return np.log(voters @ softmax(base + spread * z, axis=1) / voters.sum())

        def gaps(z, votes=votes, logs=logs):
            return np.append(np.sqrt(votes) * (logs(z) - np.log(votes / votes.sum())), z)

        found = optimize.least_squares(gaps, np.zeros(stood.sum()), jac="3-point", xtol=1e-14)
        departures[g, stood] = found.x
        total -= np.linalg.slogdet(found.jac.T @ found.jac)[1] / 2
    return total + density(point | {"choice_departures": departures})


@pytest.mark.parametrize("change", ["two polls", "some results"])
def test_the_density_is_that_of_the_pymc_statement(change):
    model = model_with(change)
    model = dataclasses.replace(model, votes=model.votes * 1e5, local=())
    with pm.Model() as statement:
        state_choice(model)
    density = statement.compile_logp(mode="FAST_COMPILE")
    problem, rng = Problem(model, plain_coordinates(model)), np.random.default_rng(1)
    gaps = []
    for x in rng.normal(0, 0.7, (4, problem.size)):
        draw = problem.named(problem.record(x)[None])
        gaps.append(problem.log_density(x)[0] - integrated_by_pymc(model, density, draw))
    assert np.ptp(gaps) < 0.01


def test_the_samplers_coordinates_leave_the_posterior_as_it_is():
    model = model_with("some results")
    plain, shaped = Problem(model, plain_coordinates(model)), well_shaped(model, lambda: None)
    gaps = []
    for seed in range(3):
        x = shaped.initial_point(seed)
        wanted = shaped.record(x)[:-1]
        same = optimize.least_squares(lambda y, w=wanted: plain.record(y)[:-1] - w, 0 * x)
        slopes = optimize.approx_fprime(x, lambda y: shaped.record(y)[:-1], 1e-5)
        volumes = [np.linalg.slogdet(j.T @ j)[1] / 2 for j in (slopes, same.jac)]
        gaps.append(
            shaped.log_density(x)[0] - plain.log_density(same.x)[0] - volumes[0] + volumes[1]
        )
    assert np.ptp(gaps) < 0.02
