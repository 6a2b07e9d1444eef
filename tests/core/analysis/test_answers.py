"""Predicted answers against simulating people from one draw, and against the poll itself."""

import dataclasses

import numpy as np
import pytest

import turnout_core as tc
from turnout_core.analysis.answers import CLAIMED, check_answers, respondents_of

QUICK = tc.Sampler(chains=2, tune=100, draws=60, max_draws=60)


@pytest.fixture(scope="module")
def graded(demo):
    """The demo, with its Yes split into two answers of a scale."""
    poll = demo.surveys[0]
    sure = np.random.default_rng(0).random(len(poll.table)) < 0.7
    table = poll.table.assign(answer=poll.table["answer"] * (1 + sure))
    survey = tc.Survey("survey", table, ("No", "Probably", "Certainly"))
    return dataclasses.replace(demo, surveys=(survey,), dimensions=("education", "municipality"))


@pytest.mark.parametrize(
    "spec",
    [tc.ModelSpec(m) for m in ("BP", "PM", "FS")]
    + [tc.ModelSpec("FS", selection_errors="student-t")],
)
def test_ordinal_chances_match_simulated_people(graded, spec):
    fit = tc.fit(graded, spec, sampler=QUICK)
    people = respondents_of(fit, graded.surveys[0])
    cell, n, rng = people.rows.head(1), 1_500_000, np.random.default_rng(1)
    first = {name: fit.draws(name)[0] for name in fit.posterior}
    rho = first.get("rho", 0)
    u, own = rng.standard_normal((2, n))
    latent = fit.poststratifier().predictor(slice(1), cell).item() + first.get("overreporting", 0)
    latent = latent + rho * u + np.sqrt(1 - rho**2) * own
    if spec.model == "FS":
        if nu := first.get("degrees_of_freedom"):
            u = u / np.sqrt(rng.gamma(nu / 2, 2 / nu, n))
        latent = latent[fit.poststratifier(selection=True).predictor(slice(1), cell).item() + u > 0]
    expected = np.bincount(np.searchsorted(first["cutpoints[survey]"], latent)) / len(latent)
    found = people.chances(np.arange(1))[0, 0]
    assert found == pytest.approx(expected, abs=2 / np.sqrt(len(latent)))

    total = check_answers(fit).set_index("answer")
    assert list(total.index) == [CLAIMED, "No", "Probably", "Certainly"]
    assert total["mean"].to_numpy() == pytest.approx(total["observed"], abs=0.02)


@pytest.mark.parametrize("model", ["BP", "GG", "PM", "FS"])
def test_a_model_that_saw_the_poll_reproduces_it(demo, demo_fit, model):
    table = check_answers(demo_fit(model), "education")
    assert list(table["group"]) == list(demo.categories("education"))
    assert table["respondents"].sum() == demo.surveys[0].respondents
    assert table["observed"].between(table["q05"], table["q95"]).all()
    # A new poll's own noise, and at most as much again from not knowing the group's rate.
    noise = np.sqrt(table["mean"] * (1 - table["mean"]) / table["respondents"])
    assert (table["sd"] / noise).between(0.9, 1.55).all()


def test_margins_alone_cannot_explain_the_polls_excess(demo):
    total = check_answers(tc.fit(demo, tc.ModelSpec("EI"), sampler=QUICK)).iloc[0]
    assert total["observed"] == pytest.approx(demo.surveys[0].claimed_turnout)
    assert total["q95"] < total["observed"]


def test_an_unknown_poll_is_refused(demo_fit):
    with pytest.raises(tc.TurnoutError, match="choose from survey"):
        check_answers(demo_fit("PM"), poll="other")
