"""Awkward data gives an answer or a clear refusal, never NaN."""

import dataclasses

import numpy as np
import pytest

import turnout_core as tc
from tests.small import small_dataset

SMALL = small_dataset()
PHONE, TOWNS, AGES = SMALL.surveys[0], SMALL.margins[0], SMALL.margins[1]


def changed(survey=PHONE.table, margins=(TOWNS,), population=SMALL.population):
    return tc.Dataset("hard", population, (tc.Survey("phone", survey),), tuple(margins))


def with_voters(margin, voters):
    return dataclasses.replace(margin, table=margin.table.assign(voters=voters), fitted=True)


def finite_fit(data, model, **options):
    fit = tc.fit(data, tc.ModelSpec(model, **options))
    for column in data.columns:
        assert np.isfinite(fit.margin(column).drop(columns=column).to_numpy()).all()
    assert np.isfinite([fit.diagnostics.max_rhat, fit.diagnostics.min_ess_bulk]).all()
    return fit


@pytest.mark.parametrize("model", ["EI", "GG", "PM", "FS"])
def test_regions_at_nothing_and_everything(model):
    voters = [0, TOWNS.table["eligible"][1], *TOWNS.table["voters"][2:]]
    fit = finite_fit(changed(margins=[with_voters(TOWNS, voters)]), model)
    turnout = fit.margin("town")["mean"]
    assert turnout[0] < 0.03
    assert turnout[1] > 0.97
    assert fit.diagnostics.converged


@pytest.mark.parametrize("model", ["BP", "GG", "PM", "FS"])
def test_a_poll_of_all_yes(model):
    fit = finite_fit(changed(PHONE.table.assign(answer=1)), model)
    assert any("same answer" in warning for warning in fit.diagnostics.warnings)
    expected = 1 if model == "BP" else TOWNS.turnout
    assert fit.margin()["mean"][0] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("model", ["BP", "PM", "FS"])
def test_a_category_that_nobody_in_the_poll_has_is_the_least_certain(model):
    fit = finite_fit(changed(PHONE.table.query("age != 'mid'")), model)
    assert fit.margin("age").set_index("age")["sd"].idxmax() == "mid"


def test_a_dimension_with_one_level_changes_nothing():
    data = changed(PHONE.table.assign(land="X"), population=SMALL.population.assign(land="X"))
    options = {"dimensions": ["age", "school", "town", "land"], "interactions": [("age", "land")]}
    found = finite_fit(data, "FS", **options).margin("age")["mean"]
    np.testing.assert_allclose(found, finite_fit(changed(), "FS").margin("age")["mean"])


def test_a_model_with_no_dimensions_is_the_official_total():
    fit = finite_fit(changed(), "FS", dimensions=())
    np.testing.assert_allclose(fit.margin("age")["mean"], TOWNS.turnout, atol=0.002)


@pytest.mark.parametrize("model", ["GG", "PM"])
def test_margins_whose_totals_disagree(model):
    lower = with_voters(AGES, AGES.table["voters"] * 0.8)
    fit = finite_fit(changed(margins=[TOWNS, lower]), model)
    assert any("disagree" in warning for warning in fit.diagnostics.warnings)
    assert lower.turnout <= fit.margin()["mean"][0] <= TOWNS.turnout + 1e-6


def test_respondents_in_empty_cells_are_kept_and_reported():
    stray = PHONE.table.query("age == 'young' and school == 'low' and town == 'A'")["count"].sum()
    assert stray > 0
    assert (
        finite_fit(changed(), "FS").diagnostics.warnings[0].startswith(f"{stray:.0f} respondents")
    )


def test_priors_that_rule_the_data_out_are_refused():
    priors = tc.Priors(selection_intercept={"family": "fixed", "value": -60})
    with pytest.raises(tc.TurnoutError, match="no possible starting point"):
        tc.fit(changed(), tc.ModelSpec("FS", priors=priors))
