"""Thousands of groups: the shortlist, their summaries, and the caches that hold them."""

import numpy as np
import pandas as pd
import pytest

from turnout_core.analysis.regions import by_shape
from turnout_core.analysis.shortlist import EACH_END, shortlist
from turnout_core.inference.summary import QUANTILES, summarise
from turnout_core.lru import SizedCache

NAMES = [f"Ward {number}" for number in range(997)] + ["Põlva", "Łódź East", "Łódź West"]
MEANS = np.random.default_rng(0).permutation(1000) / 1000
TABLE = pd.DataFrame(
    {"run": np.repeat(["A", "B"], 1000), "ward": NAMES * 2, "mean": [*MEANS, *MEANS[::-1]]}
)


def test_the_extremes_of_the_first_run_come_in_order_with_every_run():
    table, kept, note = shortlist(TABLE, ["ward"])
    ranked = np.sort(MEANS)[::-1]
    assert list(table["mean"][::2]) == [*ranked[:EACH_END], *ranked[-EACH_END:]]
    assert list(table["run"]) == ["A", "B"] * 2 * EACH_END
    assert list(table["ward"][1::2]) == [NAMES[number] for number in kept]
    assert note == "The 15 highest and 15 lowest of 1,000 groups."


@pytest.mark.parametrize(
    ("search", "found"),
    [("POLVA", ["Põlva"]), ("west łodz, ward 996", ["Ward 996", "Łódź West"]), ("(.*", None)],
)
def test_a_search_ignores_case_and_accents_and_is_no_pattern(search, found):
    table, _, note = shortlist(TABLE, ["ward"], search)
    assert list(table["ward"].unique()) == found if found else note.startswith("No group matches")


def test_few_groups_are_left_alone():
    assert shortlist(TABLE, ["run"]).table is TABLE


@pytest.mark.parametrize("shape", [(7,), (101, 600), (40, 3, 2)])
def test_summaries_are_numpys(shape):
    draws = np.random.default_rng(1).normal(size=shape)
    draws.flat[5] = np.nan
    for name, share in QUANTILES.items():
        np.testing.assert_allclose(summarise(draws)[name], np.quantile(draws, share, axis=0))


def test_non_voters_of_single_regions_agree_with_their_draws(demo, demo_fit):
    fit, column = demo_fit("PM"), demo.dimensions[-1]
    groups, turnout = fit.margin_draws(column)
    shapes = {name: name for name in demo.categories(column)}
    table = by_shape({"PM": fit}, column, shapes, measure="non-voters")
    for name, values in summarise(groups["population"].to_numpy() * (1 - turnout)).items():
        np.testing.assert_allclose(table[name], values)


def test_a_cache_stretches_for_what_is_in_use_but_only_so_far():
    cache = SizedCache(10, patience=3600)
    for key in range(5):
        cache.put(key, key, 10)
    assert [cache.get(key) for key in range(5)] == [None, 1, 2, 3, 4]
