"""Two files of results, and a poll of recalled votes."""

import dataclasses
import json

import pandas as pd
import pytest

from turnout_core import Dataset, Elections, TurnoutError, read_elections

LONG = "town,vote,N\nA,Red,500\nA,Blue,300\nA,Did not vote,200\nB,Red,150\nB,Did not vote,350\n"
VOTES = {"Red": [500, 150], "Blue": [300, 0], "Did not vote": [200, 350]}


@pytest.fixture
def read(tmp_path):
    def from_texts(*texts, **options):
        paths = [tmp_path / f"{name}.csv" for name in ("old", "new", "poll")[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return read_elections(*paths, **options)

    return from_texts


@pytest.mark.parametrize(
    "before",
    [
        LONG,
        "Seat;Electorate;RED;Blue\nb;500;150;\na;1000;500;300\nTotal;1500;650;300\n",
        "county,town,party,candidate,votes,electorate\nX,A,Red,p,450,1000\nX,A,Red,q,50,1000\n"
        "X,A,Blue,r,300,1000\nX,B,Red,s,150,500\nX,B,Blue,t,0,500\n",
    ],
    ids=["long", "wide", "by candidate"],
)
def test_every_layout_gives_the_same_votes(read, before):
    elections = read(before, LONG)
    assert elections.units == ("A", "B")
    assert elections.before.to_dict("list") == elections.after.to_dict("list") == VOTES


def test_a_code_is_preferred_to_a_name_that_changed(read):
    old = "code,name,Red,Blue\n1,Aa,500,300\n2,Be,150,200\n"
    assert read(old, old.replace("Aa", "Aa West")).units == ("1", "2")


def test_a_few_unmatched_units_are_left_out_and_many_refused(read):
    assert "'C' (1 unit" in read(LONG + "C,Red,9\n", LONG).notes[0]
    with pytest.raises(TurnoutError, match=r"old.csv: the other election has no votes in 'C'"):
        read(LONG + "C,Red,900\n", LONG)
    with pytest.raises(TurnoutError, match="no column names units"):
        read(LONG, LONG.replace("town", "x").replace("\nA", "\nP").replace("\nB", "\nQ"))


def test_parties_are_renamed_and_small_ones_merged(read):
    old = LONG.replace("Blue", "Navy") + "A,Tiny,5\n"
    elections = read(old, LONG, labels={"navy": "Blue"}, other_below=0.01)
    assert list(elections.before) == ["Red", "Blue", "Did not vote", "Other"]
    crowded = LONG + "".join(f"A,List {i},{i + 1}\n" for i in range(30))
    assert read(crowded, LONG).before.shape[1] == 21


def test_a_poll_is_weighted_and_those_who_cannot_say_are_left_out(read):
    poll = "vote_2019,vote_2015,weight\nRed,Blue,1\nred,Blue,1\nBlue,Non-voter,2\nRed,Too young,1\n"
    counts = read(LONG, LONG, poll).poll
    assert counts.loc["Blue", "Red"] == counts.loc["Did not vote", "Blue"] == pytest.approx(4 / 3)
    assert counts.sum().sum() == pytest.approx(4**2 / 6)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ((LONG.replace("500", "-5"), LONG), "old.csv, column 'N'"),
        ((LONG, ""), "new.csv"),
        (
            ("town,electorate,Red,Blue\nA,900,500,9\nB,,150,9\n", LONG),
            "old.csv: .*electorate.* in 'B'",
        ),
        ((LONG, LONG, "a,b\nRed,Red\n"), "poll.csv: it needs a column 'before'"),
        ((LONG, LONG, "before,after\nRed,Rad\nRed,Red\n"), "value 'Rad'.*no such party"),
    ],
)
def test_errors_name_the_file_and_the_cause(read, texts, message):
    with pytest.raises(TurnoutError, match=message):
        read(*texts)


def test_tables_given_directly_are_checked():
    votes = pd.DataFrame(VOTES)
    with pytest.raises(TurnoutError, match=r"column 'Red'.*not a count"):
        Elections(votes.assign(Red=[None, 1]), votes)
    with pytest.raises(TurnoutError, match="after: there are no votes in '1'"):
        Elections(votes, votes[:1])


def test_a_dataset_carries_its_elections(small, awkward):
    data = dataclasses.replace(small, elections=awkward)
    again = Dataset.from_plain(json.loads(json.dumps(data.to_plain())))
    assert again.elections.fingerprint == awkward.fingerprint
    assert again.fingerprint == small.fingerprint
