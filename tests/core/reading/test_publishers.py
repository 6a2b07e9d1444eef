"""Kinds of file that could be misread: each is read rightly, or asked about by name."""

import numpy as np
import pandas as pd
import pytest

from turnout_core.errors import DataError

CENSUS = "region,sex,N\nA,F,6100\nA,M,3900\nB,F,11300\nB,M,8700\nC,F,7400\nC,M,7600"
COLUMNS = {
    "people": [10_000, 20_000, 15_000],
    "register": [9_000, 18_000, 13_500],
    "voters": [6_000, 11_000, 9_300],
    "home": [4_000, 9_000, 5_700],
    "some": [2_700, 5_100, 5_000],
    "rest": [3_300, 5_900, 4_300],
    "turnout": ["60.0%", "55.0%", "62.0%"],
    "on register": [66.7, 61.1, 68.9],
    "share": ["45.0%", "46.4%", "53.8%"],
    "names": ["Ash", "Elm", "Oak"],
}


def results(**columns):
    return pd.DataFrame({"region": list("ABC")} | {k: COLUMNS[v] for k, v in columns.items()})


@pytest.mark.parametrize(
    "columns",
    [
        {"Inscrits": "people", "Abstentions": "home", "Votants": "voters", "Oui": "some"},
        {"Wahlberechtigte": "people", "Wählende": "voters", "SPD": "some"},
        {"Electorate": "people", "Yes": "some", "No": "rest"},
        {"Yes": "voters", "No": "home"},
        {"Yes": "share", "Äänestysprosentti": "turnout"},
        {"Winner": "names", "Votes": "some", "Valid votes": "voters"},
        {"Voters": "people", "Voted": "voters"},
        {"Labour": "some", "percent": "share", "Green": "rest"},
        {"Ash": "some", "Elm": "rest", "Total": "voters"},
        {"Women who voted": "rest", "Men who voted": "some"},
    ],
    ids=" ".join,
)
def test_the_voters_are_found(columns, read):
    (margin,) = read(CENSUS, None, results(**columns)).require().margins
    assert margin.table.groupby("region")["voters"].sum().tolist() == COLUMNS["voters"]


@pytest.mark.parametrize(
    ("columns", "said", "settled"),
    [
        ({"Yes": "some", "No": "rest"}, "26,300 of the census's 45,000", {"across": ["Yes", "No"]}),
        ({"Yes": "some", "Nay": "rest"}, "'Nay' has 13,500", {"across": ["Yes", "Nay"]}),
        ({"Voters": "register", "Voted": "voters"}, "40,500 .* 26,300", {"voters": "Voted"}),
        (
            {"Voters": "register", "St": "voters", "Del": "on register"},
            "register",
            {"voters": "St"},
        ),
        ({"Yes": "some", "Turnout": "turnout"}, "28.4%, .* 59.0%", {"rate": "Turnout"}),
    ],
)
def test_a_contradiction_names_both_figures_and_a_recipe_settles_it(columns, said, settled, read):
    table = results(**columns)
    with pytest.raises(DataError, match=said):
        read(CENSUS, None, table).require()
    (margin,) = read(CENSUS, None, table, margins=settled).require().margins
    assert margin.table["voters"].tolist() == COLUMNS["voters"]


def test_rows_that_look_alike_are_added_once_vouched_for(read):
    table = pd.concat(
        [results(voters="some").assign(box="x"), results(voters="rest").assign(box="y")]
    )
    assert read(CENSUS, None, table).errors[0].column == "box"
    reading = read(CENSUS, None, table, margins={"add_over": ["box"]})
    assert reading.require().margins[0].table["voters"].tolist() == COLUMNS["voters"]


@pytest.mark.parametrize(
    "form", [{"Women": "rest", "Men": "some"}, {"Red": "some", "Blue": "rest"}]
)
def test_a_guess_across_columns_is_replayed_by_its_recipe(form, read):
    first = read(CENSUS, None, results(**form))
    again = read(CENSUS, None, results(**form), margins=first.recipe.margins[0])
    assert again.require().fingerprint == first.require().fingerprint


@pytest.mark.parametrize(
    ("more", "column", "cause"),
    [
        (CENSUS.partition("\n")[2], None, "45,000 people count twice"),
        ("of which Aton,F,900\nof which Aton,M,800", "region", "another category too"),
        ("D,Total,5000", "sex", "only this total and no parts"),
    ],
)
def test_people_are_neither_doubled_nor_lost(more, column, cause, read):
    (error,) = read(f"{CENSUS}\n{more}").errors
    assert (error.column, cause in error.cause) == (column, True)


def test_a_second_table_is_named(read):
    assert (
        "more than one table"
        in read(f"{CENSUS}\n\nregion,tenure,homes\nA,Own,50\nB,Rent,70").errors[0].cause
    )


def test_years_of_birth_become_ages_in_the_year_of_the_election(read, census):
    poll = "yrbrn,vote\n2006,Yes\n1990,No\n1989,Yes\n1959,Yes\n2010,No"
    (survey,) = read(census, poll, surveys={"election_year": 2024}).require().surveys
    assert survey.table.groupby("age_group")["count"].sum().tolist() == [2, 1, 1]


def test_a_negated_answer_is_read_once_it_is_spelled_out(read, census, poll):
    poll = poll.assign(abstained=(poll["voted"] == "No").astype(int)).drop(columns="voted")
    assert read(census, poll, surveys={"outcome": "abstained"}).errors[0].column == "abstained"
    choices = {"outcome": "abstained", "answers": {"1": "No", "0": "Yes"}}
    (survey,) = read(census, poll, surveys=choices).require().surveys
    assert survey.claimed_turnout == pytest.approx(1 - poll["abstained"].mean())


def test_a_respondent_with_several_rows_is_asked_about(read, census, poll):
    panel = pd.concat([poll.assign(id=np.arange(120), wave=wave) for wave in (1, 2)])
    assert "240 rows are only 120 respondents" in read(census, panel).errors[0].cause


def test_thousands_of_regions_are_read_if_the_results_cover_them(read):
    census = pd.DataFrame({"precinct": [f"P{i}" for i in range(5_200)], "N": 500})
    assert (
        "limit is 5,000"
        in read(census.assign(sex="F"), None, census[:40].assign(voters=9)).errors[0].cause
    )
    data = read(census.assign(sex="F"), None, census.assign(voters=300)).require()
    assert len(data.margins[0].table) == 5_200


def test_a_category_named_like_a_statistic_stays_among_its_like(people):
    assert people("income,N\nLow,3100.5\nAverage,2950.25\nHigh,4020.5")["Average"] == 2950.25
