"""Party polls and results, read together with the census."""

import pandas as pd
import pytest

import turnout_core as tc

CENSUS = pd.DataFrame({"region": list("NNSS"), "sex": ["F", "M"] * 2, "N": [600, 400, 1100, 900]})
LONG = "region,vote,N\nN,Red,400\nN,Blue,300\nN,Did not vote,300\nS,Red,900\nS,Did not vote,1100"
WIDE = (
    "region,Registered voters,Total votes counted,Turnout,Red,Blue\n"
    "N,1000,700,70.0,400,300\nS,2000,900,45.0,900,"
)
CANDIDATES = (
    "region,station,party,candidate,gender,votes,electorate\nN,a,Red,p,F,150,450\nN,a,Blue,q,M,100,450"
    "\nN,b,Red,p,F,250,550\nN,b,Blue,q,M,200,550\nS,c,Red,r,M,900,2000"
)
POLL = "sex,vote\n" + "F,Red\n" * 5 + "M,Blue\n" * 3 + "M,Did not vote\n" * 2 + "F,Don't know\n"


def votes(data):
    return {(place, option): n for place, option, n in data.choices.results.table.to_numpy()}


@pytest.mark.parametrize("results", [LONG, WIDE, CANDIDATES], ids=["long", "wide", "candidates"])
def test_every_layout_gives_the_votes_and_the_turnout(results, read):
    data = read(CENSUS, POLL, results, parties={"column": "vote"}).require()
    assert votes(data) == {("N", "Red"): 400, ("N", "Blue"): 300, ("S", "Red"): 900}
    assert data.margins[0].table.to_numpy().tolist() == [["N", 700, 1000], ["S", 900, 2000]]
    assert (data.surveys[0].respondents, data.surveys[0].claimed_turnout) == (10, 0.8)
    assert data.choices.polls[0].respondents == 8
    assert any("'Blue' has no votes in 'S'" in note for note in data.notes)


def test_a_poll_of_voters_alone_says_nothing_of_turnout(read):
    data = read(CENSUS, "sex,vote\nF,Red\nM,Blue", LONG, parties={}).require()
    assert (data.surveys, data.choices.polls[0].respondents) == ((), 2)


def test_a_party_named_by_a_non_voter_is_no_vote(read):
    poll = "sex,voted,vote\nF,Yes,Red\nM,No,Blue\nM,Yes,Refused\nF,,Blue\nF,No,"
    data = read(CENSUS, poll, LONG, parties={}).require()
    assert (data.surveys[0].respondents, data.surveys[0].claimed_turnout) == (4, 0.5)
    assert data.choices.polls[0].table[["sex", "option"]].to_numpy().tolist() == [
        ["F", "Red"],
        ["F", "Blue"],
    ]


def test_a_table_of_turnout_outranks_the_sum_of_the_votes():
    counted = pd.DataFrame({"region": list("NS"), "Red": [400, 500], "Blue": [200, 400]})
    turnout = pd.DataFrame({"region": list("NS"), "voters": [700, 1000]})
    data = tc.read_dataset(CENSUS, (), [counted, turnout], choice="vote")
    (margin,) = data.margins
    assert (margin.table["voters"].sum(), sum(votes(data).values())) == (1700, 1500)
    assert "1,500 votes and margin_2 1,700 voters" in data.notes[0]


def test_two_contests_are_not_added(read):
    rows = [
        f"{r},{o},{p},{n}"
        for r in "NS"
        for o in ("Mayor", "Council")
        for p, n in (("Red", 120), ("Blue", 95))
    ]
    (error,) = read(CENSUS, None, "\n".join(["region,office,vote,N", *rows]), parties={}).errors
    assert error.column == "office"


def test_a_column_that_no_file_has_is_named(read):
    reading = read(
        CENSUS, "sex,voted\nF,1\nM,0", "region,voters\nN,5\nS,9", parties={"column": "list"}
    )
    assert "the column 'list'" in str(reading.errors[0])


def test_flows_come_with_the_dataset():
    counted = pd.DataFrame({"town": list("AB"), "Red": [400, 500], "Blue": [200, 400]})
    assert tc.read_dataset(CENSUS, before=counted, after=counted).elections.units == ("A", "B")
    with pytest.raises(tc.TurnoutError, match="both elections"):
        tc.read_dataset(CENSUS, before=counted)


def test_germany(data_dir):
    files = [
        data_dir / f"parties/germany-2021/{n}.csv" for n in ("population", "survey", "results")
    ]
    data, results = tc.read_dataset(*files, choice="vote"), pd.read_csv(files[2])
    cast = results.loc[results["vote"] != "Did not vote", "N"].sum()
    assert data.choices.results.table["votes"].sum() == cast
    assert data.margins[0].table["voters"].sum() == cast
    assert data.surveys[0].respondents == pd.read_csv(files[1])["count"].sum()
