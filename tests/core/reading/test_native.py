"""Binary formats are parsed in a child process, so that no file can end this one."""

import subprocess

import numpy as np
import pandas as pd
import pytest

from tests import damage
from turnout_core.reading.assembly import Files, check
from turnout_core.reading.files import Source
from turnout_core.reading.limits import LIMITS
from turnout_core.reading.recipe import Recipe


def read_poll(suffix, content):
    files = Files(Source("census", damage.CENSUS), [Source(f"poll.{suffix}", content)])
    return check(files, Recipe(surveys=[{}]))


@pytest.mark.parametrize("suffix", damage.FORMATS)
def test_damage_ends_in_a_reading_or_a_message(suffix):
    content, rng = damage.sound(suffix), np.random.default_rng(3)
    assert read_poll(suffix, content).require().surveys[0].respondents == 60
    for _ in range(3):
        reading = read_poll(suffix, damage.damaged(content, rng))
        assert reading.dataset is not None or reading.errors[0].file == f"poll.{suffix}"


@pytest.mark.parametrize(("limit", "amount"), [("seconds", 0), ("megabytes of memory", 20)])
def test_the_parser_is_stopped_at_its_limits(limit, amount, monkeypatch):
    monkeypatch.setitem(LIMITS, limit, amount)
    assert f"limit of {amount} {limit}" in read_poll("sav", damage.sound("sav")).errors[0].cause


def test_text_needs_no_child_process(read, census, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", None)
    assert read(census.to_csv(index=False)).dataset is not None


def test_parquet_keeps_its_index_its_order_and_its_short_numbers(read):
    regions = pd.CategoricalIndex(["b", "a"], categories=["b", "a"], name="region")
    table = pd.DataFrame({"sex": ["F", "M"], "N": np.float32([500.1, 700.7])}, index=regions)
    cells = read(table.to_parquet()).require().population
    assert cells.to_numpy().tolist() == [["b", "F", 500.1], ["a", "M", 700.7]]
