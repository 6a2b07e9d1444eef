"""Polls that know less than the results, answer scales, and the check of the fit itself."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import turnout_core as tc
from benchmarks import calibration
from benchmarks.coarse import age_error, coarse_case
from tests import small as invented
from turnout_core.models.cell_sets import cell_sets


@pytest.mark.parametrize(("election", "most"), [("canada-2015", 4.5), ("sweden-2018", 2.8)])
def test_a_poll_without_the_results_regions_gives_sound_ages(data_dir, election, most):
    data, truth = coarse_case(data_dir, election)
    fit = tc.fit(data, tc.ModelSpec("PM"))
    assert age_error(fit, truth) <= most
    assert fit.diagnostics.trusted


def test_leaving_the_results_regions_out_of_the_model_is_caught(data_dir):
    data, _ = coarse_case(data_dir, "canada-2015")
    found = tc.fit(data, tc.ModelSpec("PM", dimensions=["age_group", "sex"])).diagnostics
    assert found.converged
    assert not found.trusted
    for words in ("misses the official results", "contradicts the poll", "by Province"):
        assert words in found.verdict


@pytest.mark.parametrize("model", ["BP", "GG", "PM"])
@pytest.mark.parametrize("election", ["canada-2008", "germany-2021", "sweden-2018-education"])
def test_sound_fits_of_real_elections_raise_no_doubt(data_dir, election, model):
    files = (
        data_dir / "elections" / election / f"{n}.csv" for n in ("population", "survey", "margin")
    )
    assert tc.fit(tc.read_dataset(*files), tc.ModelSpec(model)).diagnostics.doubts == ()


def test_a_total_alone_determines_no_group(small):
    fit = tc.fit(small, tc.ModelSpec("EI", margins=["total"]))
    assert "do not determine turnout by Age, School, Town" in fit.diagnostics.verdict
    assert tc.fit(small, fit.spec).diagnostics.doubts == fit.diagnostics.doubts  # from the store


def test_every_column_of_a_fitted_margin_has_an_effect():
    data = invented.coarse_dataset()
    assert data.dimensions == ("age", "school", "town")
    assert [data.poll_resolution(poll) for poll in data.surveys] == [
        {"age": "age", "school": "school", "town": None},
        {"age": "age_wide", "school": None, "town": "district"},
    ]
    assert data.categories("age_wide") == ("18-44", "45-64", "65+")
    narrowed = dataclasses.replace(data, dimensions=("age",), areas=None)
    assert tc.ModelSpec("PM").resolve(narrowed).dimensions == ("age", "town")
    assert tc.ModelSpec("FS").resolve(data).selection_dimensions == ("age", "school", "district")


@pytest.mark.parametrize("labels", [["18-34", "35+"], ["18-44", "30-64"], ["18-44", "old"]])
def test_bands_that_are_no_unions_of_the_census_are_refused(labels):
    data = invented.coarse_dataset()
    poll = tc.Survey("poll", pd.DataFrame({"age": labels, "answer": [0, 1], "count": 1}))
    with pytest.raises(tc.TurnoutError, match=r"column 'age'.*is not in the population"):
        dataclasses.replace(data, surveys=(poll,))


@pytest.mark.parametrize("seed", range(5))
def test_a_set_is_the_cells_that_agree_with_the_respondent(seed):
    rng, kind = np.random.default_rng(seed), pd.CategoricalDtype(range(4))
    cells = pd.DataFrame(rng.integers(0, 4, (15, 3)), columns=list("abc")).astype(kind)
    rows = pd.DataFrame(rng.integers(0, 4, (30, 2)), columns=list("ab")).astype(kind)
    people = rng.integers(0, 5, len(cells)).astype(float)
    sets = cell_sets(rows, cells, people)
    for (_, row), own, stray in zip(rows.iterrows(), sets.of_row, sets.stray, strict=True):
        members = slice(*sets.first[own : own + 2])
        agree = np.flatnonzero((cells["a"] == row["a"]) & (cells["b"] == row["b"]) & (people > 0))
        assert stray == (len(agree) == 0)
        assert stray or list(sets.cell[members]) == list(agree)
        weights = people[sets.cell[members]]
        np.testing.assert_allclose(sets.share[members], weights / weights.sum())


def test_splitting_yes_at_random_leaves_over_reporting_alone(small):
    phone, rng = small.surveys[0], np.random.default_rng(0)
    rows = phone.table.loc[phone.table.index.repeat(phone.table["count"].astype(int))]
    rows = rows.assign(count=1, answer=rows["answer"] * rng.integers(1, 4, len(rows)))
    scale = tc.Survey("phone", rows, ("No", "Maybe", "Likely", "Yes"))
    data = dataclasses.replace(small, surveys=(scale,))
    whole, cut = (tc.fit(data, tc.ModelSpec("PM", ordinal=o)) for o in (True, False))
    assert not whole.draws("cutpoints[phone]")[:, 0].any()
    shifts = [fit.draws("overreporting") for fit in (whole, cut)]
    assert abs(shifts[0].mean() - shifts[1].mean()) < shifts[1].std()


@pytest.mark.parametrize("poll", ["coarse", "scale"])
def test_simulation_based_calibration(poll):
    shares = calibration.ranks(
        "PM", 40, tc.Sampler(chains=2, tune=200, draws=300, max_draws=300), poll
    )
    assert calibration.uniformity(shares).min() > 0.001


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"income": [3, None, 4, 1, 5]}, "column 'income': blank or not a number for 'C'"),
        ({"income": [3, 1, "n/a", 1, 5]}, "column 'income': blank or not a number for 'D'"),
        ({"income": 2}, "column 'income': the same everywhere"),
        ({"town": list("ABCDZ")}, "'Z' is not in the population"),
        ({"town": list("ABCDD")}, "'D' is there twice"),
    ],
)
def test_bad_area_figures_are_named(change, message):
    data = invented.coarse_dataset()
    areas = tc.Areas("town", data.areas.table.assign(**change), "areas.csv")
    with pytest.raises(tc.TurnoutError, match=f"areas.csv.*{message}"):
        dataclasses.replace(data, areas=areas)
