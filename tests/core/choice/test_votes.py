"""Tables of votes by party, read on their own."""

import pandas as pd
import pytest

from turnout_core.reading import ballots
from turnout_core.reading.ballots import LABEL, VOTES, PartyChoices
from turnout_core.reading.cutting import load_table
from turnout_core.reading.files import Source
from turnout_core.reading.limits import Refusal
from turnout_core.reading.recipe import TableChoices
from turnout_core.reading.report import Log
from turnout_core.reading.votes import read_votes


def read(text, **parties):
    log, choices = Log("votes.csv"), TableChoices()
    table = load_table(Source("votes.csv", text.encode()), choices, nested=True)
    found = read_votes(table, choices, PartyChoices(**parties), ["town"], log)
    votes = {(town, label): n for town, label, n in found[["town", LABEL, VOTES]].to_numpy() if n}
    return votes, "\n".join(f"{finding.level}: {finding}" for finding in log.findings)


EXPECTED = {
    ("A", "Red"): 500,
    ("A", "Blue"): 300,
    ("A", "Did not vote"): 200,
    ("B", "Red"): 150,
    ("B", "Did not vote"): 350,
}


@pytest.mark.parametrize(
    "text",
    [
        "town,vote,N\nA,Red,500\nA,Blue,300\nA,Did not vote,200\nB,RED,150\nB,Did not vote,350",
        "town,vote,candidate,votes,electorate\nA,Red,x,450,1000\nA,Red,y,50,1000\n"
        "A,Red,Total,500,1000\nA,Blue,z,300,1000\nB,Red,w,150,500",
        "town,Electorate,Red votes,Blue votes,Red %,Total\nA,1000,500,300,62.5,800\n"
        "B,500,150,,100,150\nTotal,1500,650,300,68.4,950",
        "town,Red,Blue,Did not vote,Total\nA,500,300,200,1000\nB,150,-,350,500",
    ],
    ids=["long", "by candidate", "wide", "wide with non-voters"],
)
def test_every_layout_gives_the_same_votes(text):
    votes, findings = read(text)
    assert votes == EXPECTED
    assert "error" not in findings
    assert "warning" not in findings


def test_what_totals_leave_over_is_other_and_invalid():
    votes, findings = read("town,Voters,Valid votes,Red,Blue\nA,830,820,500,300")
    assert (votes["A", "Other"], votes["A", "Invalid ballots"]) == (20, 10)
    assert "20 votes" in findings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("town,Valid votes,Red,Blue\nA,700,500,300", "more votes than the total in 'A'"),
        ("town,Electorate,Red,Blue\nA,700,500,300", "more votes than eligible people in 'A'"),
        ("town,year,vote,N\nA,2019,Red,5\nA,2023,Red,6\nA,2023,Blue,7", "2 years"),
        ("town,vote,N\nA,Red,5\nA,Blue,7\nB,Red,many", "not a number"),
    ],
)
def test_impossible_figures_are_errors(text, cause):
    assert any(line.startswith("error") and cause in line for line in read(text)[1].splitlines())


def test_shares_are_refused():
    with pytest.raises(Refusal, match="counts of votes are needed"):
        read("town,Red,Blue\nA,62.5,37.5\nB,40.1,59.9")


def settle(votes, poll, **choices):
    log = Log("file")
    polls = [(pd.Series(poll), log)]
    return *ballots.settle_options(pd.Series(votes), polls, PartyChoices(**choices), log), log


def test_small_parties_join_other_at_the_threshold():
    votes = {"Red": 600, "Blue": 360, "Pirates": 30, "Spoilt": 10}
    poll = {"red": 60, "Blue": 30, "Pirates": 2, "Jedi": 1}
    options, option_of, log = settle(votes, poll, other_below=0.05)
    assert options == ("Red", "Blue", "Other")
    assert option_of["pirates"] == option_of["jedi"] == option_of["spoilt"] == "Other"
    assert not log.failed
    assert settle(votes, poll)[0] == ("Red", "Blue", "Pirates", "Invalid ballots")


def test_a_coalition_in_one_file_joins_its_parties_in_the_other():
    options, option_of, _ = settle({"CDU": 40, "CSU": 15, "SPD": 45}, {"CDU/CSU": 5, "SPD": 5})
    assert options == ("CDU/CSU", "SPD")
    assert option_of["csu"] == "CDU/CSU"


def test_a_polls_large_party_must_be_in_the_results():
    *_, log = settle({"Labour": 50, "Conservative": 50}, {"Labour": 50, "Tories": 50})
    assert [finding.value for finding in log.findings if finding.level == "error"] == ["Tories"]


def test_no_more_than_twenty_options_are_kept():
    options, *_ = settle({f"Party {i}": 100 - i for i in range(30)}, {"Party 0": 1})
    assert options == (*(f"Party {i}" for i in range(19)), "Other")
