"""Polls coarser than the census, earlier elections and area figures."""

import json

import pandas as pd
import pytest

import turnout_core as tc
from turnout_core.cli.data_options import DataOptions
from turnout_core.reading.recipe import Recipe
from turnout_core.reading.summary import poll_knowledge, summary

AREAS = {"region": ["Järva", "Võru", "Šiša"], "income": ["3,5", "-1", "2"], "towns": [1, 2, 4]}


def test_each_poll_tells_what_it_can(census, poll, results):
    districts = {"Võru": "East", "Šiša": "East", "Järva": "West"}
    census["district"] = census["region"].map(districts)
    coarse = poll.replace({"region": districts, "age_group": {"35-64": "35+", "65+": "35+"}})
    polls = [coarse.rename(columns={"region": "district"}), poll[["sex", "voted"]]]
    data = tc.read_dataset(census, polls, results)
    assert data.dimensions == ("region", "age_group", "sex")
    assert [s.respondents for s in data.surveys] == [120, 120]
    first, second = (poll_knowledge(data, s) for s in data.surveys)
    assert "region only by district, in 2 groups of its 3" in first
    assert "age_group only by wider bands" in first
    assert second == "It gives sex; it says nothing of region, age_group."
    assert not data.notes


@pytest.mark.parametrize(
    ("band", "cause"), [("18-49", "cuts the population's '35-64'"), ("15-64", "reaches past")]
)
def test_bands_that_do_not_nest_are_named(band, cause, read, census):
    (error,) = read(census, f"age_group,voted\n{band},Yes\n65+,No").errors
    assert (error.value, cause in error.cause) == (band, True)


def test_a_rate_for_a_wider_band_weighs_its_people(read, census):
    (margin,) = read(census, None, "age_group,turnout\n18-34,0.5\n35+,0.8").require().margins
    older = census.loc[census["age_group"] != "18-34", "N"].sum()
    assert margin.table[["voters", "eligible"]].iloc[1].tolist() == [round(0.8 * older), older]


def test_an_earlier_election_keeps_its_own_electorate(census, results):
    data = tc.read_dataset(census, earlier=[results.assign(eligible=60_000), results])
    own, borrowed = data.earlier
    assert own.table["eligible"].tolist() == [60_000] * 3
    assert own.table["voters"].tolist() == results["voters"].tolist()
    assert borrowed.table["eligible"].sum() == census["N"].sum()
    (note,) = data.notes
    assert note.startswith("Warning: earlier_2")
    assert "today's census stands in" in note


def test_predictors_follow_the_census_order(census, results):
    data = tc.read_dataset(census, (), results, areas=pd.DataFrame(AREAS), predictors=["Income"])
    assert data.areas.table.to_numpy().tolist() == [["Võru", -1], ["Šiša", 2], ["Järva", 3.5]]
    assert tc.read_dataset(census, areas=pd.DataFrame(AREAS)).areas.predictors == (
        "income",
        "towns",
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"income": ["1", "", "2"]}, "column 'income', blank .*no number for 'Võru'"),
        ({"income": ["1", "high", "2"]}, "value 'high' .*no number for 'Võru'"),
        ({"income": ["21,400", "28,900", "19,800"]}, "either 21400 or 21.4"),
        ({"income": [7, 7, 7]}, "the same in every area"),
        ({"region": ["Järva", "Võru", "Mu"]}, "(?s)'Mu'.*no row for 'Šiša'"),
        ({"region": ["Järva", "Võru", "Võru"]}, "more than one row"),
    ],
)
def test_bad_areas_are_named(change, message, census):
    with pytest.raises(tc.TurnoutError, match=message):
        tc.read_dataset(census, areas=pd.DataFrame(AREAS | change), predictors=["income"])


def test_only_new_keys_raise_the_recipes_version():
    assert json.loads(Recipe(title="x").to_json())["version"] == 1
    recipe = Recipe(areas={"predictors": ["a"]}, earlier=[{"file": "e.csv"}])
    assert json.loads(recipe.to_json())["version"] == 2
    assert Recipe.from_json(recipe.to_json().encode(), "r.json") == recipe


def test_a_built_in_dataset_takes_an_earlier_election(demo, tmp_path):
    margin = demo.margins[0]
    margin.table.to_csv(tmp_path / "before.csv", index=False)
    data = DataOptions(dataset="demo", earlier=[tmp_path / "before.csv"]).load()
    assert data.earlier[0].table.equals(margin.table)


def test_the_summary_names_the_columns_and_the_figures(read, census, poll, results):
    lines = summary(read(census, poll.rename(columns={"sex": "Q2"}), results))
    assert f"{census['N'].sum():,} people from 'N'" in lines[0]
    assert f"{(poll['voted'] == 'Yes').mean():.1%} voting by 'voted'; sex (from 'Q2')" in lines[1]
    assert f"{results['voters'].sum():,} voters from 'voters', by region" in lines[2]


def test_notes_quote_no_single_respondent(read, census):
    reading = read(census, "age,voted\n17,Yes\n16,No\n40,Yes\n70,No")
    assert {"16", "17"} <= {finding.value for finding in reading.findings}
    assert not [note for note in reading.require().notes if "value" in note]
    assert any("column 'age' (2 rows): left out" in note for note in reading.require().notes)
