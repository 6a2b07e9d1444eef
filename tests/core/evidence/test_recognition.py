"""Which columns are taken for age, sex and education, and which are left alone."""

import pandas as pd
import pytest

import turnout_core as tc
from turnout_core.errors import SpecError
from turnout_core.evidence.recognition import PatternColumns, recognise


def people(**columns):
    cells = pd.MultiIndex.from_product(
        [labels.split("|") for labels in columns.values()], names=list(columns)
    )
    return tc.Dataset("people", cells.to_frame(index=False).assign(N=100))


@pytest.mark.parametrize(
    ("column", "labels", "role"),
    [
        ("age_group", "18-24|25-64|65+", "age"),
        ("v3", "18-29|30-59|60 and over", "age"),
        ("Altersgruppe", "unter 25|25 bis unter 60|60 und mehr", "age"),
        ("Åldersgrupp", "18-29 år|30-64 år|65- år", "age"),
        ("tranche d'âge", "18 à 24 ans|25 à 64 ans|65 ans ou plus", "age"),
        ("AGE", "Y18-24|Y25-74|Y_GE75", "age"),
        ("age", "|".join(map(str, range(18, 90))), "age"),
        ("income", "18-24|25-64|65+", None),
        ("bracket", "15-24|25-34|35-49|50-74|75+", None),
        ("age_of_youngest_child", "0-4|5-17|18-30|31+", None),
        ("age", "1|2|3|4", None),
        ("age", "1940-1959|1960-1979|1980-2005", None),
        ("age", "18-64|18-24|65+", None),
        ("x", "Männer|Frauen", "sex"),
        ("sukupuoli", "M|N", "sex"),
        ("status", "M|W", None),
        ("sex", "1|2", None),
        ("partner_gender", "Male|Female", None),
        ("level", "Primary|Secondary|Tertiary", "education"),
        ("sector", "Primary|Secondary|Tertiary", None),
        ("education", "Low|Medium|High", "education"),
        ("interest", "Low|Medium|High", None),
        ("educ", "A|B|C", None),
    ],
)
def test_a_column_is_recognised_only_when_that_is_plain(column, labels, role):
    assert list(recognise(people(**{column: labels}), [column])) == ([role] if role else [])


@pytest.mark.parametrize(
    "labels",
    [
        "No HS|HS|Some college|4-Year College|Post-grad",
        "Lower secondary|Upper secondary|Tertiary",
        "Förgymnasial|Gymnasial|Eftergymnasial",
        "Hauptschule|Realschule|Abitur|Hochschulabschluss",
        "Less than high school|High school graduate|College graduate",
        "No degree|Degree",
    ],
)
def test_levels_of_education_rise_in_their_true_order(labels):
    places = recognise(people(education=labels), ["education"])["education"].places
    levels = [places[label] for label in labels.split("|")]
    assert levels == sorted(set(levels))


def test_two_candidates_are_not_guessed_between_but_the_user_can_say():
    data = people(first="Male|Female", second="Men|Women", code="1|2")
    assert recognise(data, data.columns) == {}
    assert recognise(data, data.columns, PatternColumns(sex="second"))["sex"].column == "second"
    stated = PatternColumns(sex="code", sex_order=("2", "1"))
    assert recognise(data, data.columns, stated)["sex"].places == {"2": 0, "1": 1}


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ({"age": "code"}, "cannot be read as age"),
        ({"education": "code", "education_order": ["1", "9"]}, "categories of 'code'"),
        ({"age": "missing"}, "no column 'missing'"),
        ({"age": "code", "sex": "code"}, "cannot be two"),
    ],
)
def test_an_impossible_statement_is_refused(stated, cause):
    with pytest.raises(SpecError, match=cause):
        tc.ModelSpec("AE", pattern_columns=stated).resolve(people(code="1|2"))
