"""Files as their publishers wrote them. Expected totals are taken from them without the reader."""

import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

import turnout_core as tc
from turnout_core import paths


@pytest.fixture(scope="module")
def exports(data_dir):
    return data_dir / "exports"


@pytest.fixture(scope="module")
def from_exports(exports):
    return tc.read_dataset(
        exports / "census_2022.xlsx",
        [exports / "survey_base.csv"],
        [exports / "rk2023_unit_turnout.csv", exports / "rk2023_age_group_turnout.csv"],
        recipe=paths.bundled("data") / "recipes/estonia-2023-exports.json",
    )


def counts(table, by, column):
    return table.astype(dict.fromkeys(by, str)).groupby(by)[column].sum().to_dict()


def assert_same_estimates(ours, theirs, names, relabel=str):
    """Within Monte Carlo error: a converged mean has at least 400 effective draws."""
    assert ours.diagnostics.converged
    for name, their_name in names.items():
        a = ours.margin(name).astype({name: str}).set_index(name)
        b = theirs.margin(their_name).astype({their_name: str}).set_index(their_name)
        a = a.loc[list(map(relabel, b.index))]
        # Rates published to three decimals move a region by up to 0.0005.
        allowed = 4 * b["sd"].to_numpy() * np.sqrt(2 / 400) + 0.0005
        assert (np.abs(a["mean"].to_numpy() - b["mean"].to_numpy()) < allowed).all(), name


def test_the_recipe_alone_gives_the_papers_tables(from_exports, estonia):
    by = list(estonia.dimensions)
    assert from_exports.population["N"].sum() == 867_608
    assert counts(from_exports.population, by, "N") == counts(estonia.population, by, "N")
    ours, theirs = from_exports.surveys[0], estonia.surveys[0]
    assert (ours.respondents, ours.selection["count"].sum()) == (1192, 955)
    for a, b in ((ours.table, theirs.table), (ours.selection, theirs.selection)):
        assert counts(a, [*by, "answer"], "count") == counts(b, [*by, "answer"], "count")


def test_pm_on_the_exports_matches_pm_on_the_clean_files(from_exports, estonia, estonia_fit):
    fit = tc.fit(from_exports, tc.ModelSpec("PM"))
    assert_same_estimates(fit, estonia_fit("PM"), {name: name for name in estonia.dimensions})


@pytest.mark.parametrize(("model", "seed"), [("PM", 1), ("FS", 2)])
def test_order_and_labels_do_not_change_the_estimates(model, seed, data_dir, estonia, estonia_fit):
    rng = np.random.default_rng(seed)

    def disguise(text):
        return f"<b>{text[::-1]}</b>"

    def scrambled(file):
        table = pd.read_csv(data_dir / "estonia-2023" / file)
        labelled = [column for column in table if column in estonia.columns]
        table[labelled] = table[labelled].map(disguise)
        table = table.rename(columns={column: column[::-1] for column in labelled})
        return table.sample(frac=1, random_state=rng).sample(frac=1, axis=1, random_state=rng)

    data = tc.read_dataset(
        scrambled("census.csv"),
        [scrambled("estonia_turnout/survey.csv")],
        [scrambled("estonia_turnout/rk2023_unit_margins.csv")],
        selection_survey=scrambled("estonia_turnout/survey_qfree.csv"),
    )
    names = {name[::-1]: name for name in estonia.dimensions}
    assert_same_estimates(tc.fit(data, tc.ModelSpec(model)), estonia_fit(model), names, disguise)


def test_every_suggested_region_is_right(read, data_dir, exports):
    census, results = data_dir / "estonia-2023/census.csv", exports / "rk2023_unit_turnout.csv"
    reading = read(census, None, results)
    suggested = reading.margins[0].matches["municipality"].suggested
    sizes = pd.read_csv(census).groupby("municipality")["N"].sum()
    stated = pd.read_csv(results, index_col=0)["total_voters_census"].drop("Tartu linn")
    assert {label: sizes[region] for label, region in suggested.items()} == stated.to_dict()
    assert len(reading.errors) == 23


def test_nested_labels_and_ages_across(read, exports):
    file = exports / "ee_PO0211.csv"
    rows = csv.reader(file.read_text().splitlines(), delimiter="\t")
    expected = [sum(map(int, row[2:])) for row in rows if row[1:2] == ["2016"]]
    assert "47 years" in read(file).errors[0].cause
    data = read(file, population={"filters": [{"column": "Column 2", "keep": ["2016"]}]}).require()
    assert counts(data.population, ["sex"], "N") == dict(
        zip(["Males", "Females"], expected, strict=True)
    )
    assert len(data.categories("age_group")) == 19


def test_one_column_a_year(read, exports):
    file = exports / "se_UF0506A1_en_wide.csv"
    assert "a column for each year" in read(file).errors[0].cause
    data = read(file, population={"count": "2018"}).require()
    assert counts(data.population, ["region"], "N") == counts(
        pd.read_csv(file, encoding="cp1252"), ["region"], "2018"
    )


def test_two_header_rows_and_a_national_total(read, data_dir, exports):
    file = exports / "us_electproject_2016.xlsx"
    sheet = openpyxl.load_workbook(file, data_only=True).active
    nation, capital = sheet["H3"].value, sheet["H12"].value
    choices = {
        "voters": "Highest Office",
        "eligible": "Voting-Eligible Population (VEP)",
        "keep": "count",
    }
    census = data_dir / "us-2016/population.csv"
    assert [error.value for error in read(census, None, file, margins=choices).errors] == ["DC"]
    data = read(census, None, file, margins=choices | {"recode": {"state": {"DC": None}}}).require()
    assert data.margins[0].table["voters"].sum() == nation - capital


def test_the_us_files_need_only_the_outcome(data_dir):
    population, survey, voters = (
        data_dir / f"us-2016/{n}.csv" for n in ("population", "survey", "voters")
    )
    data = tc.read_dataset(population, [survey], [voters], outcome="voted_self")
    assert data.dimensions == ("state", "age_group", "sex", "education", "race")
    assert data.surveys[0].respondents == pd.read_csv(survey)["voted_self"].count()
    assert data.margins[0].table["voters"].sum() == pd.read_csv(voters)["voters"].sum()
    assert data.categories("education")[::4] == ("No HS", "Post-grad")
