"""The awkward exports, taken to a dataset with the page's own controls."""

import pytest

import turnout_core as tc
from turnout_core import paths
from turnout_core.reading.templates import templates

OUT = "(leave out)"
ESTONIA = {
    "population": "census_2022.xlsx",
    "surveys": "survey_base.csv",
    "margins": "rk2023_unit_turnout.csv",
}


class Upload:
    def __init__(self, app):
        self.app = app

    @property
    def draft(self):
        return self.app.session_state["_upload"]

    def add(self, kind, name, content):
        self.app.get_by_key(f"upload:file:{kind}:{self.draft.uploads}").upload(name, content)
        self.app.run()

    def file(self, kind, path):
        self.add(kind, path.name, path.read_bytes())

    def set(self, name, value):
        """Set a control of the file on show."""
        self.app.get_by_key(f"upload:{self.draft.open}:{name}").set_value(value)
        self.app.run()

    def click(self, name):
        self.app.button(key=f"upload:{self.draft.open}:{name}").click()
        self.app.run()

    @property
    def reading(self):
        return self.draft._read[1]


@pytest.fixture
def upload(open_app):
    return Upload(open_app("data", run="none", part="own"))


def test_the_estonian_exports_by_clicks_and_then_by_the_saved_recipe(upload, data_dir):
    files = {kind: data_dir / "exports" / name for kind, name in ESTONIA.items()}
    upload.file("population", files["population"])
    upload.set("label:Vanuserühm:0-15", OUT)
    upload.set("scaled:Vanuserühm", ["16-24"])
    upload.set("share:Vanuserühm:16-24", "7/9")
    for column in ("Rahvus", "Haridustase"):
        upload.set("dimension", column)
        upload.set(f"label:{column}:{column} teadmata", OUT)
    upload.set("name:Haridustase", "education")
    assert "867,608 people" in upload.app.text

    upload.file("surveys", files["surveys"])
    for place, (column, value) in enumerate([("methods", "Cati"), ("citizen", "True")]):
        upload.set("new filter", column)
        upload.set(f"keep:{place}", [value])
    upload.set("new filter", "age")
    upload.set("at_least:2", 18)
    upload.set("label::answers:No opinion", OUT)
    upload.set("first_percent", 80)
    upload.set("column:Rahvus", "nationality")
    upload.set("label:Rahvus:Estonian", "Eestlased")
    upload.set("label:Rahvus:Other", "Muud rahvused")
    for dimension in ("Sugu", "education", "Piirkond"):
        assert upload.app.button(key="upload:use").disabled
        upload.click(f"accept:{dimension}")
    upload.file("margins", files["margins"])
    assert "867,608 people, 1,192 respondents, 70.7% official turnout" in upload.app.text

    data = upload.reading.dataset
    assert data.surveys[0].selection["count"].sum() == 955
    assert tc.read_dataset(**files, recipe=upload.reading.recipe).fingerprint == data.fingerprint


def test_a_recipe_waits_for_uploads_and_opens_no_file_itself(upload, data_dir):
    recipe = (paths.bundled("data") / "recipes/estonia-2023-exports.json").read_text("utf-8")
    census = data_dir / "exports/census_2022.xlsx"
    upload.add("recipe", "r.json", recipe.replace(census.name, census.as_posix()).encode())
    assert "Start with the population" in upload.app.text
    for kind, name in ESTONIA.items():
        upload.add(kind, f"new {name}", (data_dir / "exports" / name).read_bytes())
    assert "867,608 people, 1,192 respondents" in upload.app.text


def test_wide_tables(upload, data_dir):
    upload.file("population", data_dir / "exports/se_UF0506A1_en_wide.csv")
    assert "a column for each year" in upload.app.text
    upload.set("people", ["2018"])
    assert "7,373,327 people" in upload.app.text

    upload.app.button(key="upload:reset").click()
    upload.app.run()
    upload.file("population", data_dir / "exports/ee_PO0211.csv")
    upload.set("new filter", "Column 2")
    upload.set("keep:0", ["2016"])
    assert "1,315,790 people" in upload.app.text


def test_results_with_two_header_rows_and_their_own_eligible_counts(upload, data_dir):
    upload.file("population", data_dir / "us-2016/population.csv")
    upload.file("margins", data_dir / "exports/us_electproject_2016.xlsx")
    upload.set("voters", "Highest Office")
    upload.set("eligible", "Voting-Eligible Population (VEP)")
    upload.click("leave:state")
    assert "differ from the census" in upload.app.text
    upload.set("keep", "count")
    assert upload.reading.dataset.margins[0].table["voters"].sum() == 136_753_936 - 311_268


def test_a_scale_is_picked_step_by_step(upload):
    upload.add("population", "census.csv", b"region,N\nA,500\nB,700")
    upload.add("surveys", "poll.csv", b"region,intent\nA,Surely\nA,Maybe\nB,Never\nB,Surely")
    steps = ["Never", "Maybe", "Surely"]
    for picked in (1, 2, 3):
        upload.set("scale", steps[:picked])
    upload.set("voting_from", "Surely")
    (poll,) = upload.reading.dataset.surveys
    assert (list(poll.answers), poll.claimed_turnout) == (steps, 0.5)


def test_bad_files_leave_the_page_usable_and_other_visitors_see_nothing(upload, open_app):
    upload.add("recipe", "r.json", b"{")
    assert "not a recipe" in upload.app.text
    upload.add("population", "secret.xlsx", b"PK\x03\x04")
    upload.add("surveys", "survey.csv", templates()["survey.csv"])
    assert "1 problem to mend below, in secret.xlsx" in upload.app.text
    upload.add("population", "secret.csv", templates()["population.csv"])
    upload.app.go("models").run().go("data").run()
    assert "Ready to fit" in upload.app.text
    assert "secret" not in open_app("data", run="none", part="own").text
