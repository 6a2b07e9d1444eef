import pytest

CENSUS = "region,sex,N\nNorth,F,600\nNorth,M,400\nSouth,F,1100\nSouth,M,900"
FORMS = {
    "a row an answer": "region,voted,N\nNorth,Yes,700\nNorth,No,300\nSouth,No,1000\nSouth,Yes,1000",
    "1 and 0": "region,voted,N\nNorth,1,700\nNorth,0,300\nSouth,0,1000\nSouth,1,1000",
    "a column an answer": "region,No,Yes\nNorth,300,700\nSouth,1000,1000",
    "headings above": "Details,Values\nregion,turnout\nNorth,0.7\nSouth,0.5",
    "voters": "region,voters,spoilt\nNorth,700,3\nSouth,1000,8",
    "voters and eligible": "region,Eligible,Voters\nNorth,1000,700\nSouth,2000,1000",
    "fraction": "region,turnout\nNorth,0.7\nSouth,.5",
    "percent": "region;turnout\nNorth;70,0\nSouth;50",
    "percent sign": "region,Result\nNorth,70%\nSouth,50 %",
    "a total row": "region,voters\nTotal,1700\nNorth,700\nSouth,1000",
    "a total by another name": "region,voters\nNorth,700\nSouth,1000\nFreedonia,1700",
    "precincts": "region,precinct,voters\nNorth,a,300\nNorth,b,400\nNorth,Total,700\nSouth,c,1000",
    "another column name": "county,voters\nNorth,700\nSouth,1000",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_margin(form, read):
    (margin,) = read(CENSUS, None, FORMS[form]).require().margins
    assert margin.name == "region"
    assert margin.table.to_numpy().tolist() == [["North", 700, 1000], ["South", 1000, 2000]]


@pytest.mark.parametrize(
    ("text", "name", "voters"),
    [
        ("voters\n1700", "total", 1700),
        ("turnout\n50%", "total", 1500),
        ("voted,N\nYes,1700\nNo,1300", "total", 1700),
        ("region,voters\nTotal,1700", "total", 1700),
        ("sex,region,voters\nF,North,500\nM,South,300", "region:sex", 800),
        ("region,voters\nNorth,..\nSouth,1000", "region", 1000),
    ],
)
def test_toplines_two_way_and_partial_margins(text, name, voters, read):
    (margin,) = read(CENSUS, None, text).require().margins
    assert (margin.name, margin.table["voters"].sum()) == (name, voters)


@pytest.mark.parametrize(
    ("keep", "voters", "level"),
    [(None, 500, "warning"), ("rate", 500, "note"), ("count", 600, "note")],
)
def test_an_eligible_count_that_differs_from_the_census(keep, voters, level, read):
    text = "region,voters,eligible\nNorth,600,1200\nSouth,1000,2000"
    reading = read(CENSUS, None, text, margins={"keep": keep})
    assert reading.require().margins[0].table.iloc[0].tolist() == ["North", voters, 1000]
    assert reading.margins[0].mismatch.to_numpy().tolist() == [["North", 600, 1200, 1000]]
    assert [finding.level for finding in reading.findings] == [level]


@pytest.mark.parametrize(
    ("text", "value", "cause"),
    [
        ("region,voters\nNorth,1001\nSouth,5", "North", "more voters than people"),
        ("region,voters,eligible\nNorth,900,800", "North", "more voters than people"),
        ("region,voted,N\nNorth,Yes,7000\nNorth,No,300", "North", "more voters than people"),
        ("region,voted,N\nNorth,Yes,700\nNorth,No,300\nSouth,Yes,9", "South", "non-voters"),
        ("region,turnout\nNorth,0.7\nSouth,50", "50", "fractions or percentages"),
        ("region,voters\nNorth,#DIV/0!\nSouth,900", "#DIV/0!", "not a number"),
        ("region,turnout\nNorth,70%\nSouth,104%", "104%", "above 100%"),
        ("region,turnout\nNorth,0.7\nNorth,0.6", "North", "several rates"),
        ("region,voters\nNorth,700\nSuoth,900", "Suoth", "Did you mean 'South'?"),
        ("region,year,voters\nNorth,2019,300\nNorth,2023,400", None, "2 years"),
        ("party,voters\nRed,700\nBlue,900", None, "none of its columns"),
        ("region,N\nNorth,1000\nSouth,2000", None, "choose the column with the voters"),
    ],
)
def test_impossible_results_are_refused(text, value, cause, read):
    (error,) = read(CENSUS, None, text).errors
    assert (error.file, error.value) == ("results.csv", value)
    assert cause in error.cause
