import json
import sys

import pytest

import turnout_core as tc
from turnout_core.cli import main
from turnout_core.cli.data_options import DataOptions
from turnout_core.reading import edits
from turnout_core.reading.recipe import Recipe


@pytest.fixture
def turnout(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["turnout", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or 0, "".join(capsys.readouterr())

    return run


def test_the_templates_need_no_choices_and_overwrite_nothing(turnout):
    assert turnout("data templates")[0] == 0
    code, text = turnout(
        "data check --population population.csv --survey survey.csv --margin results.csv"
    )
    assert (code, text.splitlines()[-1]) == (0, "Ready to fit.")
    assert "Warning" not in text
    assert turnout("data templates")[0] == 2


def test_next_months_poll_is_one_step(turnout, tmp_path, census, poll, results, capsys):
    spelled = poll.replace("Järva", "Järvamaa")
    for name, table in {
        "census": census,
        "march": spelled,
        "april": spelled[:80],
        "results": results,
    }.items():
        table.to_csv(f"{name}.csv", index=False)
    (tmp_path / "recipes").mkdir()
    command = "data check --population census.csv --survey march.csv --margin results.csv"
    code, text = turnout(command)
    assert (code, "Did you mean 'Järva'?" in text) == (2, True)
    assert turnout(f"{command} --accept-suggestions --save-recipe recipes/r.json")[0] == 0

    recipe = tmp_path / "recipes/r.json"
    assert json.loads(recipe.read_bytes())["population"]["file"] == "../census.csv"
    assert tc.read_dataset(recipe=recipe).surveys[0].respondents == 120
    april = DataOptions(recipe=recipe, survey=[tmp_path / "april.csv"]).load()
    assert [(s.name, s.respondents) for s in april.surveys] == [("april", 80)]
    assert april.margins[0].table["voters"].sum() == results["voters"].sum()


def test_an_old_selection_file_does_not_go_with_a_new_poll(census, poll):
    recipe = {"surveys": [{"file": "old.csv", "selection_file": "old_first.csv"}]}
    with pytest.raises(tc.TurnoutError, match="--selection-survey"):
        tc.read_dataset(census, [poll], recipe=recipe)


def test_a_saved_recipe_reads_back_and_gives_the_same_dataset(read, census, poll, results):
    reading = read(census, poll, results, surveys={"first_percent": 80}, order={"sex": ["Male"]})
    recipe = Recipe.from_json(reading.recipe.to_json().encode("utf-8-sig"), "r.json")
    assert recipe == reading.recipe
    recipe = recipe.replace(surveys=[recipe.surveys[0].replace(name="poll")])
    assert (
        tc.read_dataset(census, poll, results, recipe=recipe).fingerprint
        == reading.dataset.fingerprint
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"region,N", "not a recipe"),
        (b"[]", "no .version"),
        (b'{"version": 3}', "version 3"),
        (b'{"version": 1, "surveys": [{"wieght": "w"}]}', "wieght: unknown setting"),
        (b'{"version": 1, "surveys": [{"first_percent": 0}]}', "first_percent"),
    ],
)
def test_a_bad_recipe_is_refused(content, cause):
    with pytest.raises(tc.TurnoutError, match=rf"r\.json: .*{cause}"):
        Recipe.from_json(content, "r.json")


def test_renaming_a_dimension_keeps_its_choices(read, census, poll):
    choices = {
        "population": {"scale": {"sex": {"Male": 0.5}}},
        "surveys": {"recode": {"sex": {"W": "Female"}}},
    }
    poll = poll.replace("Female", "W")
    before = read(census, poll, **choices, order={"sex": ["Male"]})
    after = tc.read_dataset(census, poll, recipe=edits.renamed(before, "sex", "gender"))
    assert after.population.rename(columns={"gender": "sex"}).equals(before.require().population)
    assert "gender" in after.dimensions


def test_narrow_census_bands_can_merge_into_the_polls(read):
    reading = read(
        "age,N\n0-19,9\n20-24,11\n25-29,13\n30-39,17\n40+,23", "age,voted\n20-29,Yes\n30+,No"
    )
    merges = {"0-19": None, "20-24": "20-29", "25-29": "20-29", "30-39": "30+", "40+": "30+"}
    assert edits.coarser_bands(reading, "age") == merges


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "Name the data"),
        ({"dataset": "demo", "outcome": "x"}, "cannot go with"),
        ({"population": "gone.csv"}, "cannot be opened"),
    ],
)
def test_options_that_name_no_data(options, cause):
    with pytest.raises(tc.TurnoutError, match=cause):
        DataOptions(**options).load()
