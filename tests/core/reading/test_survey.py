import numpy as np
import pandas as pd
import pytest

import turnout_core as tc


@pytest.mark.parametrize(
    ("yes", "no"), [(1, 0), (1.0, 0.0), (True, False), ("YES", "no"), ("Jah", "Ei")]
)
def test_words_for_yes_and_no(yes, no, read, census, poll):
    said = poll.assign(voted=poll["voted"].map({"Yes": yes, "No": no})).to_csv(index=False)
    assert (
        read(census, said).require().surveys[0].claimed_turnout == (poll["voted"] == "Yes").mean()
    )


def test_other_labels_wait_for_the_user_and_blanks_are_counted(read, census, poll):
    poll["voted"] = ["1"] * 70 + ["2"] * 30 + ["9"] * 15 + [""] * 5
    assert [(e.value, e.rows) for e in read(census, poll).errors] == [("2", 30), ("9", 15)]
    reading = read(census, poll, surveys={"answers": {"2": "No", "9": None}})
    (survey,) = reading.require().surveys
    assert (survey.respondents, survey.claimed_turnout) == (100, 0.7)
    assert {(f.value, f.rows) for f in reading.findings} == {("9", 15), ("", 5)}


def test_an_ordinal_scale(read, census, poll):
    poll["voted"] = ["Surely"] * 60 + ["Did already"] * 10 + ["Maybe"] * 30 + ["Never"] * 20
    choices = {"scale": ["Never", "Maybe", "Surely"], "answers": {"Did already": "Surely"}}
    assert "counts as voting" in read(census, poll, surveys=choices).errors[0].cause
    (survey,) = read(census, poll, surveys=choices | {"voting_from": "surely"}).require().surveys
    assert survey.table.groupby("answer")["count"].sum().tolist() == [20, 30, 70]
    assert survey.voting_from == 2


def test_two_likely_outcomes_are_a_question(read, census, poll):
    poll = poll.rename(columns={"voted": "voted_2019"}).assign(voted_2023="Yes")
    assert "'voted_2019', 'voted_2023'" in read(census, poll).errors[0].cause


def test_ages_go_into_the_census_bands(read, census):
    ages = "age,voted\n17,Yes\n18,Yes\n34.9,No\n35,Yes\n64,Yes\n65,No\n101,Yes\n"
    reading = read(census, ages)
    counts = reading.require().surveys[0].table.groupby("age_group")["count"].sum()
    assert counts.tolist() == [2, 2, 2]
    assert any(f.value == "17" and "left out" in f.cause for f in reading.findings)
    assert read(census, ages + "999,Yes").errors[0].value == "999"


def test_filters(read, census, poll):
    poll = poll.assign(mode=["Phone", "Web", "phone"] * 40, minutes=np.arange(120))
    rules = [
        {"column": "Mode", "keep": ["PHONE"]},
        {"column": "minutes", "at_least": 30, "at_most": 89},
    ]
    assert read(census, poll, surveys={"filters": rules}).require().surveys[0].respondents == 40
    none = read(census, poll, surveys={"filters": [{"column": "mode", "keep": ["Post"]}]})
    assert "leaves no rows" in none.errors[0].cause


def test_waves_become_polls_with_their_first_part_for_selection(read, census, poll):
    days = pd.date_range("2023-01-01", periods=120)[::-1].strftime("%d.%m.%Y")
    poll = poll.assign(wave=[1] * 49 + [2] * 71, day=days)
    choices = {"split_waves": True, "first_percent": 50, "order_by": "day"}
    first, second = read(census, poll, surveys=choices).require().surveys
    assert (first.name, first.respondents, second.respondents) == ("poll 1", 49, 71)
    assert second.selection["count"].sum() == 36
    by_region = first.selection.groupby("region")["count"].sum().to_dict()
    assert by_region == poll["region"][24:49].value_counts().to_dict()


@pytest.mark.parametrize("size", [0.001, 1, 5000])
def test_weights_never_inflate_the_sample(size, read, census, poll):
    weights = np.random.default_rng(0).lognormal(size=120)
    (survey,) = (
        read(census, poll.assign(w=weights * size), surveys={"weight": "w"}).require().surveys
    )
    assert survey.respondents == pytest.approx(weights.sum() ** 2 / (weights**2).sum())
    assert survey.respondents < survey.selection["count"].sum() == 120
    assert survey.claimed_turnout == pytest.approx(
        np.average(poll["voted"] == "Yes", weights=weights)
    )


def test_a_poll_given_as_counts(read, census, poll):
    counted = poll.value_counts().rename("n").reset_index()
    assert read(census, counted).require().fingerprint == read(census, poll).require().fingerprint


def test_a_suggestion_is_offered_and_not_applied(read, census, poll):
    rows = (poll["region"] == "Järva").sum()
    poll["region"] = poll["region"].replace("Järva", "Jarva county")
    reading = read(census, poll.replace("Female", "Woman"))
    assert reading.dataset is None
    assert (reading.errors[0].column, reading.errors[0].value, reading.errors[0].rows) == (
        "region",
        "Jarva county",
        rows,
    )
    assert reading.surveys[0].matches["sex"].suggested == {"Woman": "Female"}


def test_every_problem_is_reported_at_once(read, census, poll, results):
    census["N"] = census["N"].astype(str).mask(census.index == 3, "lots")
    poll.loc[0, "region"], poll.loc[1, "voted"] = "Atlantis", "Perhaps"
    results.loc[0, "voters"] = -1
    with pytest.raises(tc.TurnoutError) as error:
        read(census, poll, results).require()
    assert str(error.value).splitlines()[0] == "The files have 4 problems:"
    for place in (
        "census.csv, column 'N', value 'lots' (1 row)",
        "'Atlantis'",
        "'Perhaps'",
        "'-1'",
    ):
        assert place in str(error.value)


def test_a_column_outside_the_model_costs_no_respondents(read, census, poll):
    poll.loc[:9, "sex"] = "Other"
    data = read(census, poll, dimensions=["Region"]).require()
    assert (data.dimensions, data.surveys[0].respondents) == (("region",), 120)


def test_a_missing_dimension_is_said(read, census, poll):
    assert "population's 'sex'" in read(census, poll.drop(columns="sex")).require().notes[0]
    asked = read(census, poll.drop(columns="sex"), dimensions=["region", "sex"]).require()
    assert asked.dimensions == ("region", "sex")
    assert "rest on the priors" in asked.notes[0]


def test_respondent_ids_are_no_dimension(read, census, poll):
    poll["id"] = [f"r{i}" for i in range(120)]
    both = poll.drop(columns="voted").assign(N=100)
    for reading in (
        read(census, poll, dimensions=["id"]),
        read(census, poll, surveys={"columns": {"id": "region"}}),
        read(both, poll, dimensions=["id"]),
    ):
        assert [(e.column, "respondent IDs" in e.cause) for e in reading.errors] == [("id", True)]
    assert "id" not in read(both, poll).require().columns
