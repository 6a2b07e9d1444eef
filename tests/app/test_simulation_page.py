"""The Simulation page."""

import time


def test_a_scenario_becomes_the_current_dataset(open_app):
    app = open_app("simulation", run="none")
    app.set("view:sim.rho", 0.8).set("view:sim.sample_size", 300)
    app.button(key="simulation:use").click()
    app.run()
    data = app.desk.data
    assert (data.true_parameters["rho"], data.surveys[0].respondents) == (0.8, 300)
    assert app.slider(key="view:sim.rho").value == 0.8
    assert "This election is the current dataset" in app.text
    app.button(key="scenario:reset").click()
    assert app.run().slider(key="view:sim.rho").value == 0.5


def test_a_study_runs_from_its_estimate_to_every_summary(open_app):
    controls = {"study.vary": "rho", "study.rho": ["0.0", "0.5"], "study.models": ["BP", "PM"]}
    app = open_app("simulation", run="none", lab="study", **controls, **{"study.seeds": "1"})
    assert "4 fits to do" in app.text
    app.click("study:start")
    deadline = time.monotonic() + 280
    while "This study is finished" not in app.run().text and time.monotonic() < deadline:
        time.sleep(1)
    assert "4 of 4 results" in app.text
    assert app.figures[0]["layout"]["xaxis"]["ticktext"] == ["0", "0.5"]
    for section, charts in {"Coverage": 2, "Convergence": 1, "Recovery": 1}.items():
        assert len(app.set("view:study.show", section).figures) == charts
    app.set("view:study.show", "Head to head").set("view:study.at", "rho=0.5")
    assert app.dataframe[0].value["Closer more often"].tolist() == ["Poll and margins (PM)"]

    assert "4 fits to do" in app.set("view:study.seeds", 2).text
    app.click("study:start")
    reloaded = open_app("simulation", browser=app.tab.browser)
    reloaded.click("study:cancel")
    app.run()
    assert app.button(key="study:start").label == "Continue the study"


def test_a_study_needs_a_model(open_app):
    app = open_app("simulation", run="none", lab="study").set("view:study.models", [])
    assert "Choose at least one model" in app.text


def test_a_file_that_is_no_study_gets_a_message(open_app):
    app = open_app("simulation", run="none", lab="open")
    app.set("study:file", ("notes.csv", b"a,b\n1,2\n", "text/csv"))
    assert "notes.csv: column 'family' is missing" in app.text
