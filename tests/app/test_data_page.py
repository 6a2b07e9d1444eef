import dataclasses

import pytest


@pytest.fixture
def no_downloads_yet(monkeypatch, tmp_path):
    monkeypatch.setenv("TURNOUT_CACHE_DIR", str(tmp_path / "cache"))


def test_the_poll_against_the_census_and_the_results(open_app, with_estonia):
    app = open_app("data", run="none", by="gender")
    shares = app.numbers("poll make-up by gender").groupby("source")
    assert shares["count"].sum().to_dict() == {"Census": 867_608, "Poll": 1192}
    claims = app.numbers("claimed turnout by gender")
    assert (claims["mean"] - claims["official"] > 15).all()
    assert app.click("use:demo").desk.id == "demo"
    assert "Synthetic data" in app.text


@pytest.mark.usefixtures("no_downloads_yet")
def test_a_failed_download_says_why_and_a_good_one_opens_the_link(open_app, mirror, data_dir):
    app = open_app("data", data="estonia-2023", run="none", by="gender", settle=False)
    assert "needs a download first" in app.text
    app.button(key="fetch:estonia-2023").click()
    assert "the server answered 404" in app.run().text
    assert app.desk.id == "demo"
    assert app.figures
    mirror.folder = data_dir / "estonia-2023"
    app.button(key="fetch:link").click()
    app.run()
    assert (app.desk.id, app.desk.runs, app.desk.view) == ("estonia-2023", (), {"by": ["gender"]})
    assert "needs a download" not in app.text


@pytest.mark.usefixtures("no_downloads_yet")
def test_the_landing_page_offers_the_real_election(open_app, mirror, data_dir):
    mirror.folder = data_dir / "estonia-2023"
    app = open_app(run="none")
    app.button(key="fetch:real").click()
    assert app.run().desk.id == "estonia-2023"
    assert "made up" not in app.text


def test_an_own_dataset_without_a_poll_can_be_seen_and_removed(open_app, demo):
    app = open_app("data", own=dataclasses.replace(demo, surveys=()), runs=[])
    assert "no poll" in app.text
    app.button(key="forget:own-test").click()
    assert app.run().desk.id == "demo"
    assert list(app.tab.browser.desks) == ["demo"]
