"""The real server, with several visitors and with a kill."""

import pytest
from playwright.sync_api import expect

from benchmarks.classroom import hold_class, own_server
from benchmarks.kills import kill_often


def test_a_small_class_is_answered_while_a_slow_fit_runs(tmp_path):
    with own_server(tmp_path, TURNOUT_DATA_DIR="") as server:
        outcome = hold_class(server, size=3, spread=0)
        assert server.log.count("Fitted PM") == 1
    assert outcome.errors == []
    assert sum(map(len, outcome.waits.values())) == 3


def test_a_kill_loses_no_dataset_and_no_fit(tmp_path):
    outcome = kill_often(tmp_path, [0.5], TURNOUT_DATA_DIR="")
    assert outcome.shown
    assert outcome.losses == []


@pytest.mark.browser
def test_a_half_done_upload_survives_a_reload(visit, start_server):
    visitor = visit("/data?data=demo&run=none&part=own", on=start_server())
    census = {"name": "people.csv", "mimeType": "text/csv", "buffer": b"area,N\nA,310\nB,470\n"}
    visitor.page.locator(".st-key-upload-population input[type=file]").set_input_files(census)
    for _ in range(2):
        expect(visitor.page.get_by_text("Columns and categories")).to_be_visible()
        visitor.settle().page.reload()
