"""The download, against a loopback server only."""

import shutil

import pytest

import turnout_core as tc
from tests.mirror import Mirror
from turnout_core import catalogue

NAME = "estonia-2023"


@pytest.fixture(autouse=True)
def mirror(tmp_path, monkeypatch):
    (tmp_path / "served").mkdir()
    with Mirror(tmp_path / "served") as server:
        monkeypatch.setenv("TURNOUT_DATA_URL", server.url)
        monkeypatch.setenv("TURNOUT_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        yield server


def test_estonia_as_the_paper_uses_it(estonia):
    assert estonia.dimensions == ("age_group", "education", "gender", "nationality", "municipality")
    assert {m.name: m.fitted for m in estonia.margins} == {
        "municipality": True,
        "age_group": False,
        "gender": False,
    }
    (survey,) = estonia.surveys
    assert (survey.name, survey.respondents, survey.selection["count"].sum()) == (
        "survey",
        1192,
        955,
    )
    assert estonia.label("municipality") == "Region"
    assert not estonia.notes


def test_only_a_fetch_downloads_and_it_mends_a_damaged_cache(mirror, data_dir, estonia, tmp_path):
    mirror.folder = data_dir / NAME
    with pytest.raises(tc.TurnoutError, match="turnout data fetch"):
        tc.load_dataset(NAME)
    assert catalogue.default_dataset_name() == "demo"
    assert not (tmp_path / "cache").exists()

    steps = []
    assert (
        catalogue.fetch_dataset(NAME, lambda done, _: steps.append(done)).fingerprint
        == estonia.fingerprint
    )
    assert steps == pytest.approx([i / 6 for i in range(7)])
    assert catalogue.default_dataset_name() == NAME

    next((tmp_path / "cache").rglob("census.csv")).write_text("damaged")
    with pytest.raises(tc.TurnoutError, match=r"census\.csv differs"):
        tc.load_dataset(NAME)
    assert catalogue.fetch_dataset(NAME).fingerprint == estonia.fingerprint


def test_a_failed_download_says_why_and_keeps_nothing(mirror, tmp_path):
    with pytest.raises(tc.TurnoutError, match="the server answered 404"):
        catalogue.fetch_dataset(NAME)
    (mirror.folder / "census.csv").write_text("something else")
    with pytest.raises(tc.TurnoutError, match="differs from the published file"):
        catalogue.fetch_dataset(NAME)
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_a_damaged_copy_does_not_become_the_default(data_dir, tmp_path, monkeypatch):
    shutil.copytree(data_dir / NAME, tmp_path / NAME, copy_function=shutil.copyfile)
    (tmp_path / NAME / "census.csv").write_text("damaged")
    monkeypatch.setenv("TURNOUT_DATA_DIR", str(tmp_path))
    assert catalogue.default_dataset_name() == "demo"


def test_an_unknown_name_lists_the_known():
    with pytest.raises(tc.TurnoutError, match="choose from estonia-2023, demo"):
        tc.load_dataset("narnia")
