import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import turnout_core as tc
from turnout_core.analysis import contrasts, segments
from turnout_core.analysis.regions import by_shape

YOUNG, GRADUATES = {"age_group": ["18-24", "25-34"]}, {"education": ["Higher education"]}


@pytest.fixture(scope="module")
def fits(estonia_fit):
    return {"PM": estonia_fit("PM"), "FS": estonia_fit("FS")}


@pytest.fixture(scope="module")
def stay_home(estonia, fits):
    """PM's non-voters as (draw, cell), straight from its coefficients."""
    fit, cells = fits["PM"], estonia.population
    eta = fit.draws("intercept")[:, None] + sum(
        fit.draws(f"effect[{d}]")[:, cells[d].cat.codes] for d in estonia.dimensions
    )
    return special.ndtr(-eta) * cells["N"].to_numpy()


def turnout_of(data, stay_home, where):
    inside = data.population[list(where)].isin(where).all(axis=1).to_numpy()
    return 1 - stay_home[:, inside].sum(axis=1) / data.population["N"][inside].sum()


@pytest.mark.parametrize(
    "by", [["gender"], ["electoral_district", "education"], ["age_group", "gender", "municipality"]]
)
def test_segments_add_up_to_all_non_voters_in_every_draw(fits, stay_home, by):
    _, draws = segments.non_voter_draws(fits["PM"], by)
    np.testing.assert_allclose(draws.sum(axis=1), stay_home.sum(axis=1), rtol=1e-9)


@pytest.mark.parametrize("ranking", segments.RANKINGS)
def test_a_ranking_agrees_with_sorting_each_draw(estonia, fits, stay_home, ranking):
    by, cells = ["age_group", "education"], estonia.population
    keys = [cells[column] for column in by]
    people = cells["N"].groupby(keys).sum()
    counts = pd.DataFrame(stay_home.T).groupby(keys).sum()[people >= 20_000]
    values = counts if ranking == "non-voters" else 1 - counts.div(people[counts.index], axis=0)
    places = stats.rankdata(values if ranking == "lowest" else -values, axis=0)
    direct = pd.DataFrame(
        {"mean": values.mean(axis=1), "q05": values.quantile(0.05, axis=1)}
    ).assign(top_chance=(places <= 10).mean(axis=1))
    direct = direct.sort_values("mean", ascending=ranking == "lowest")

    table = segments.rank_segments({"PM": fits["PM"]}, by, ranking=ranking, least=20_000)
    assert 10 < len(table) < len(people)
    assert list(table["segment"]) == [" · ".join(group) for group in direct.index]
    np.testing.assert_allclose(table[list(direct)], direct, rtol=1e-8, atol=1e-12)


def test_ties_share_the_last_places():
    chances = segments.chance_of_top(np.array([[9.0, 5, 5, 5 + 1e-14, 1]]), 2)
    assert chances == pytest.approx([1, 1 / 3, 1 / 3, 1 / 3, 0])
    scores = np.random.default_rng(1).integers(1, 6, (200, 30)).astype(float)
    assert segments.chance_of_top(scores, 10).sum() == pytest.approx(10)


def test_agreement_needs_the_same_side_and_the_same_level(fits):
    one = pd.DataFrame({"mean": 5, "q05": 4, "q95": 6, "top_chance": [0.9, 0.9, 0.9]})
    other = pd.DataFrame({"mean": [5.5, 5.5, 7], "q05": 4, "q95": 9, "top_chance": [0.6, 0.4, 1]})
    assert list(segments.agreement(one, other)) == ["Agree", "Differ on rank", "Differ on level"]
    assert segments.rival_runs({"a": fits["FS"], "b": fits["FS"], "c": fits["PM"]}) == ("c", "a")


def test_too_large_a_minimum_says_what_to_do(fits):
    with pytest.raises(tc.TurnoutError, match="Lower the minimum"):
        segments.rank_segments(fits, ["gender"], least=1e6)


def test_a_contrast_agrees_with_the_draws(estonia, fits, stay_home):
    gap = turnout_of(estonia, stay_home, YOUNG) - turnout_of(estonia, stay_home, GRADUATES)
    young = estonia.population.query("age_group in ['18-24', '25-34']")
    rows = contrasts.contrast(fits, YOUNG, GRADUATES).set_index(["run", "quantity"]).loc["PM"]
    for quantity, draws in (("gap", gap), ("extra_voters", -gap * young["N"].sum())):
        expected = [draws.mean(), *np.quantile(draws, [0.05, 0.95])]
        assert list(rows.loc[quantity, ["mean", "q05", "q95"]]) == pytest.approx(expected)
    both = young.query("education == 'Higher education'")["N"].sum()
    assert contrasts.sizes(estonia, YOUNG, GRADUATES)[::2] == (young["N"].sum(), both)

    women, men = {"gender": ["Female"]}, {"gender": ["Male"]}
    higher = turnout_of(estonia, stay_home, women) > turnout_of(estonia, stay_home, men)
    assert 0 < higher.mean() < 1
    assert contrasts.contrast(fits, women, men)["first_higher"][2] == pytest.approx(higher.mean())


def test_a_contrast_in_words(fits):
    gap = {"mean": -0.05, "q05": -0.12, "q95": 0.01, "first_higher": 0.1, "second_higher": 0.9}
    assert contrasts.describe_gap(gap, "A", "B") == (
        "A is 5.0 points below B (90% interval −1.0 to 12.0). Probability that B is higher: 90%."
    )
    same = contrasts.contrast(fits, YOUNG, YOUNG).iloc[2]
    assert "same turnout" in contrasts.describe_gap(same, "A", "B")
    fewer = contrasts.describe_what_if({"mean": -1234, "q05": -2000, "q95": -500}, 100_000)
    assert fewer.startswith("About 1,230 fewer voters (90% interval 500 to 2,000), or 1.2 points")


def test_shares_of_voters_agree_with_the_draws(estonia, fits, stay_home):
    people, men = estonia.population["N"].to_numpy(), estonia.population["gender"] == "Male"
    voters = people - stay_home
    row = contrasts.voter_shares(fits, ["gender"]).set_index(["run", "group"]).loc["PM", "Male"]
    share = voters[:, men].sum(axis=1) / voters.sum(axis=1)
    assert (row["mean"], row["q95"]) == pytest.approx((share.mean(), np.quantile(share, 0.95)))
    assert row["population_share"] == pytest.approx(people[men].sum() / people.sum())


def test_regions_on_one_shape_add_up_by_population(estonia, fits, stay_home):
    shape_of = {"Tartu linn": "Tartu", "Tartumaa": "Tartu", "Hiiumaa": "Hiiu"}
    direct = turnout_of(estonia, stay_home, YOUNG | {"municipality": ["Tartu linn", "Tartumaa"]})
    rate, count = (
        by_shape(fits, "municipality", shape_of, YOUNG, measure).set_index(["run", "shape"])
        for measure in ("turnout", "non-voters")
    )
    assert len(rate) == 4
    rate, count = rate.loc["PM", "Tartu"], count.loc["PM", "Tartu"]
    assert (rate["mean"], rate["q05"]) == pytest.approx((direct.mean(), np.quantile(direct, 0.05)))
    assert count["mean"] == pytest.approx(count["population"] * (1 - direct.mean()))
    with pytest.raises(tc.TurnoutError, match="Nobody in this subgroup"):
        by_shape(fits, "municipality", shape_of, {"municipality": ["Pirita"]})
