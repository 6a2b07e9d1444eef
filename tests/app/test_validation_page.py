"""The Validation page."""

import dataclasses

import turnout_core as tc
from turnout_core.runs import Run


def trace_names(figure):
    return [trace.get("name") for trace in figure["data"]]


def test_estonia_opens_on_the_miss_among_the_youngest(open_app, with_estonia):
    app = open_app("validation")
    assert app.text.count("Largest miss: 18-24") == 3
    assert "**All evidence (AE)** had these results, and was refitted without them" in app.text
    assert "against 50.3%" in app.text
    assert {"Missed", "Official result"} <= set(trace_names(app.figures[0]))
    assert app.selectbox(key="view:margin").options == [
        "Age",
        "Gender",
        "Region",
        "All one-way margins",
    ]
    assert "predict the poll about equally well" in app.set("view:check", "loo").text


def test_a_known_truth_offers_every_margin_but_a_fitted_one(open_app):
    app = open_app("validation", run=["PM"])
    options = app.selectbox(key="view:margin").options
    assert "Education × Region" in options
    assert "Region" not in options
    app.set("view:margin", "All two-way margins")
    assert "of 401 groups" in app.text


def test_a_run_is_not_scored_on_the_margin_it_was_given(open_app):
    app = open_app("validation", run=["BP", "PM"], margin="Region")
    assert "**Poll and margins (PM)** was given this margin" in app.text
    assert "Poll and margins (PM)" not in trace_names(app.figures[0])


def test_the_polls_answers_are_checked_by_one_or_two_columns(open_app):
    app = open_app("validation", run=["PM"], check="answers", by="education")
    assert "of 3 groups" in app.text
    assert "of 6 groups" in app.set("view:and", "gender").text


def test_with_nothing_held_out_the_page_says_what_to_do(open_app, demo):
    cells = demo.population.drop(columns="voters")
    data = dataclasses.replace(demo, population=cells, margins=demo.margins[:1])
    run = Run(name="PM", spec=tc.ModelSpec("PM", dimensions=("municipality",)))
    assert "Nothing is held out" in open_app("validation", own=data, runs=[run]).text
