import pandas as pd
import pytest

FOUR = {"Male 18-34": 110, "Male 35+": 220, "Female 18-34": 130, "Female 35+": 270}
LONG = "Male,18-34,110\nMale,35+,220\nFemale,18-34,130\nFemale,35+,270"
LAYOUTS = {
    "wide": "sex,18-34,35+\nMale,110,220\nFemale,130,270",
    "totals": "sex,Total,18-34,35+\nTotal,730,240,490\nMale,330,110,220\nFemale,400,130,270",
    "label once": "sex,age,N\nMale,18-34,110\n,35+,220\nFemale,18-34,130\n,35+,270",
    "label above": "sex,age,N\nMale\n,18-34,110\n,35+,220\nFemale\n,18-34,130\n,35+,270",
    "subtotals": "sex,age,N\nMale,,330\n,18-34,110\n,35+,220\nFemale,,400\n,18-34,130\n,35+,270",
    "sections": "age,N\nMale,\n18-34,110\n35+,220\nFemale,\n18-34,130\n35+,270",
    "units": f"sex,age,N\n,,persons\n{LONG}",
    "repeats": f"sex,age,N\n{LONG.replace('110', '100')}\nmale ,18-34,10",
    "last row total": f"sex,age,N\n{LONG}\nTOTAL,,730",
    "unlabelled total": f"sex,age,N\n{LONG}\n,,730",
    "row numbers": ",sex,age,N" + "".join(f"\n{i},{row}" for i, row in enumerate(LONG.split())),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_same_cells(layout, people):
    assert people(LAYOUTS[layout]) == FOUR


@pytest.mark.parametrize("upper", [",Male,,Female,", "region,Male,Male,Female,Female"])
def test_two_header_rows_are_two_dimensions(upper, read):
    data = read(f"{upper}\nregion,18-34,35+,18-34,35+\nA,110,220,130,270\nB,1,2,3,4").require()
    assert data.columns == ("region", "age_group", "sex")
    assert data.population.set_index(list(data.columns)).loc[("A", "35+", "Female"), "N"] == 270


def test_headings_that_the_poll_uses_are_its_dimension(read):
    data = read(
        "region,Urban,Rural\nA,500,300\nB,700,100", "region,place,voted\nA,Urban,1\nB,Rural,0"
    ).require()
    assert data.dimensions == ("region", "place")


def test_several_measures_are_not_added_up_unasked(read, people):
    text = "region,residents,citizens\nA,500,300\nB,700,600"
    assert "several columns of numbers" in str(read(text).errors[0])
    assert people(text, count="citizens") == {"A": 300, "B": 600}


def test_labels_that_look_missing_or_numeric_stay_labels(people):
    text = "code,N\nNA,11\nNone,23\n01,37\n1,41\nnull,59"
    assert people(text) == {"NA": 11, "None": 23, "01": 37, "1": 41, "null": 59}


def test_a_total_in_an_ignored_column_is_not_counted(people):
    text = "region,sex,N\nA,Total,30\nA,Male,10\nA,Female,20\nB,Total,70\nB,Male,30\nB,Female,40"
    assert people(text, columns={"sex": None}) == {"A": 30, "B": 70}


def test_totals_that_do_not_add_up_are_a_warning(read):
    notes = read("region,N\nA,300\nB,500\nTotal,1000").require().notes
    assert "come to 1,000, the others to 800" in notes[0]


def test_a_total_under_another_name_is_asked_about(read, people):
    text = "region,N\nFreedonia,1000\nA,300\nB,500\nC,200"
    assert read(text).errors[0].value == "Freedonia"
    assert sum(people(text, recode={"region": {"Freedonia": None}}).values()) == 1000
    assert sum(people(text, recode={"region": {"Freedonia": "Freedonia"}}).values()) == 2000
    assert not read(text, "region,voted\nFreedonia,Yes\nA,No").errors


@pytest.mark.parametrize(
    ("text", "column", "value", "cause"),
    [
        ("region,N\nEast,9412\nA,4101\nB,5311\nC,777\nD,1234", "region", "East", "may be a total"),
        ("age,N\n15-64,950\n15-39,400\n40-64,500\n65+,200", "age", "15-64", "overlaps"),
        ("region,year,N\nA,2020,5\nA,2021,6\nB,2020,7\nB,2021,9", "year", None, "2 years"),
        ("region,N\nA,300\nB,many\nC,250", "N", "many", "not a number"),
        ("region,N\nA,..\nB,300\nC,250", "N", "..", "missing"),
        ("region,N\nA,300\nB,250\nC,", "N", "", "missing"),
        ("region,N\nA,300\nB,-5", "N", "-5", "negative"),
        ("region,N\nA,60%\nB,300", "N", "60%", "percentage"),
        ("region;N\nA;1.300\nB;2.500", "N", "1.300", "either 1.3 or 1300"),
        ("region,sex,N\nA,M,31\nA,F,52\n,M,73\nB,F,97", "region", "", "category is missing"),
        ("region,N\nA,0.4\nB,0.6", None, None, "shares"),
    ],
)
def test_what_could_be_misread_is_an_error(text, column, value, cause, read):
    (error,) = read(text).errors
    assert (error.file, error.column, error.value) == ("census.csv", column, value)
    assert cause in error.cause


def test_categories_are_merged_dropped_scaled_and_ordered_in_every_file(read):
    data = read(
        "place,N\nA,900\nB,250\nC,310\nD,470",
        "place,voted\nA,Yes\nB,No\nC,Yes\nD,Yes",
        "place,turnout\nA,0.5\nB,0.2\nC,0.9\nD,0.1",
        population={
            "recode": {"place": {"B": "BC", "C": "BC", "D": None}},
            "scale": {"place": {"A": 7 / 9}},
        },
        order={"place": ["BC"]},
    ).require()
    assert data.population.to_numpy().tolist() == [["BC", 560], ["A", 700]]
    assert data.ordered == ("place",)
    assert data.surveys[0].table.groupby("place")["count"].sum().tolist() == [2, 1]
    assert data.margins[0].table["voters"].tolist() == [0.2 * 250 + 0.9 * 310, 350]


def test_bands_and_education_take_their_natural_order(read):
    data = read(
        "age,school,N\n75+,Higher,5\n9-17,Basic,7\n18-74,Secondary,9\n9-17,Higher,30"
    ).require()
    assert data.categories("age") == ("9-17", "18-74", "75+")
    assert data.categories("school") == ("Basic", "Secondary", "Higher")


def test_reserved_names_never_reach_the_dataset(read):
    census = pd.DataFrame({"run": ["a", "b"], "x:y": ["c", "d"], "voters": [5, 6], "N": [50, 60]})
    data = read(census, "run,voted\na,Yes\nb,No", "run,voters\na,20\nb,30").require()
    assert data.columns == ("run_group", "x y")
    assert not data.has_truth
    assert data.margins[0].name == "run_group"


def test_a_label_with_a_stray_mark_is_a_warning(read):
    assert (
        "kept apart from 'Male'" in read("sex,N\nMale,310\nMale*,17\nFemale,420").require().notes[0]
    )
