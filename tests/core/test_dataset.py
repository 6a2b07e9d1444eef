import json

import pandas as pd
import pytest

import turnout_core as tc

CENSUS = pd.DataFrame({"age": ["old", "young", "old"], "N": [10, 20, 5]})
POLL = pd.DataFrame({"age": ["young", "old"], "answer": [0, 1], "count": [1, 1]})
RESULTS = pd.DataFrame({"age": ["young", "old"], "voters": [5, 9], "eligible": [20, 15]})


def dataset(census=CENSUS, poll=POLL, results=RESULTS):
    survey = tc.Survey("poll", poll, source="poll.csv")
    margin = tc.Margin("age", ("age",), results, source="results.csv")
    return tc.Dataset("tiny", census, (survey,), (margin,), source="census.csv")


def test_repeated_cells_are_summed():
    assert dataset().groups(["age"])[1].to_numpy().tolist() == [["old", 15], ["young", 20]]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"census": CENSUS.assign(N=[1, -2, 3])}, "census.csv, column 'N': '-2' is not a count"),
        ({"census": CENSUS.assign(age=["a", None, "b"])}, "census.csv, column 'age': blank in 1"),
        ({"census": CENSUS.assign(mean="x")}, "census.csv, column 'mean': results use this name"),
        ({"poll": POLL.assign(age="teen")}, "poll.csv, column 'age': 'teen' is not in the pop"),
        ({"poll": POLL.assign(answer=2)}, "poll.csv, column 'answer'"),
        ({"poll": POLL.drop(columns="age")}, "poll.csv: no column in common"),
        ({"results": RESULTS.assign(voters=16)}, "results.csv.*more voters than people in old"),
    ],
)
def test_bad_tables_name_the_file_the_column_and_the_cause(tables, message):
    with pytest.raises(tc.TurnoutError, match=message):
        dataset(**tables)


def test_a_grouping_is_a_column_but_no_default_dimension(small):
    census_only = tc.Dataset("census", small.population)
    assert census_only.dimensions == ("age", "school", "town")
    assert "district" in census_only.columns


def test_plain_data_keeps_everything(small):
    again = tc.Dataset.from_plain(json.loads(json.dumps(small.to_plain())))
    assert again.fingerprint == small.fingerprint
    assert again.to_plain() == small.to_plain()


def test_filters_refuse_unknown_categories_and_empty_groups(small):
    with pytest.raises(tc.TurnoutError, match="no category 'Z'; choose from 'B', 'C'"):
        small.groups(["age"], {"town": ["Z"]})
    with pytest.raises(tc.TurnoutError, match="Nobody"):
        small.groups(["age"], {"town": ["A"], "district": ["east"]})
