import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import turnout_core as tc
from turnout_core.analysis import chains, findings, polls
from turnout_core.analysis.margins import compare_margins, known_turnout, margin_with_draws


@pytest.fixture(scope="module")
def small():
    """Regions a and b make up the north; d has no official result and no respondent."""
    cells = pd.DataFrame(
        {
            "region": list("aabbccdd"),
            "half": ["north"] * 4 + ["south"] * 4,
            "sex": ["f", "m"] * 4,
            "N": [50, 50, 100, 200, 100, 100, 200, 200],
        }
    )
    answers = pd.DataFrame(
        {"region": list("aabc"), "sex": list("ffmm"), "answer": [1, 0, 1, 1], "count": [6, 2, 1, 1]}
    )
    results = pd.DataFrame(
        {"region": list("abc"), "voters": [50, 270, 80], "eligible": [100, 300, 200]}
    )
    margin = tc.Margin("region", ("region",), results)
    return tc.Dataset("small", cells, (tc.Survey("poll", answers),), (margin,))


@pytest.mark.parametrize(
    ("by", "where", "expected"),
    [
        (["region"], None, [0.5, 0.9, 0.4, np.nan]),
        (["half"], None, [0.8, np.nan]),
        ([], {"region": ["a", "c"]}, [130 / 300]),
        (["region"], {"half": ["north"], "sex": ["f", "m"]}, [0.5, 0.9]),
        (["region"], {"sex": ["f"]}, None),
        (["sex"], None, None),
        ([], None, None),
    ],
)
def test_official_values_need_whole_official_groups(small, by, where, expected):
    known = known_turnout(small, by, where)
    if expected is None:
        assert "official" not in known
    else:
        np.testing.assert_allclose(known["official"], expected)


def test_make_up_and_claims_are_plain_shares(small):
    table = polls.make_up(small, "region")
    np.testing.assert_allclose(table["share"], [0.1, 0.3, 0.2, 0.4, 0.8, 0.1, 0.1, 0])
    assert table["ratio"][4] == pytest.approx(8)
    claims = polls.claimed_turnout(small, "region")
    np.testing.assert_allclose(claims["mean"], [0.75, 1, 1, np.nan])
    assert claims["q05"][0] == pytest.approx(stats.beta(6.5, 2.5).ppf(0.05))
    assert polls.polled_columns(small) == ["region", "sex"]


def test_compared_margins_are_each_fits_own(demo, demo_fit):
    fits = {"one": demo_fit("PM"), "two": demo_fit("BP")}
    for kept in demo.categories("gender") * 2:  # the second time from memory
        where = {"gender": [kept]}
        table = compare_margins(fits, ["education"], where)
        for name, fit in fits.items():
            own = fit.margin("education", where=where)
            rows = table[table["run"] == name].reset_index(drop=True)
            pd.testing.assert_frame_equal(rows[own.columns], own)
        sums = demo.population.query("gender == @kept").groupby("education")[["voters", "N"]].sum()
        np.testing.assert_allclose(rows["truth"], sums["voters"] / sums["N"])


def test_findings_name_the_extremes_and_what_was_fitted(demo, demo_fit):
    table = pd.DataFrame(
        {
            "g": list("xyz") * 2,
            "population": [500, 500, 1] * 2,
            "mean": [0.5, 0.8, 0.1, 0.6, 0.8, 0],
        }
    )
    assert "lowest for x (50% to 60%, depending" in findings.extremes(table, ["g"])
    assert "highest for y (about 80%)" in findings.extremes(table, ["g"])
    fits = {"PM": demo_fit("PM"), "BP": demo_fit("BP")}
    assert findings.official_note(fits, demo.margins[0].by).startswith("PM: fitted")
    assert "2 of 2 lie outside" in findings.official_note({"BP": fits["BP"]}, ["gender"])


def test_traces_follow_the_chains(demo, demo_fit):
    fits = {"PM": demo_fit("PM"), "BP": demo_fit("BP")}
    trace = chains.traces(fits, "parameter:overreporting:0")
    assert set(trace["run"]) == {"PM"}
    second = trace.loc[trace["chain"] == 2, "value"]
    np.testing.assert_array_equal(second, fits["PM"].posterior["overreporting"][1, :, 0])
    trace = chains.traces({"BP": fits["BP"]}, "margin:gender:1")
    np.testing.assert_array_equal(
        trace["value"], margin_with_draws(fits["BP"], ["gender"])[1][:, 1]
    )


def test_diagnostics_use_the_datasets_present_labels(demo, demo_fit):
    data = dataclasses.replace(demo, labels={"gender": "Sugu"})
    table = chains.convergence({"PM": dataclasses.replace(demo_fit("PM"), data=data)})
    assert f"Turnout, Sugu: {demo.categories('gender')[0]}" in set(table["label"])
    assert not table["label"].str.contains("Gender").any()
    assert table["rhat"].max() == demo_fit("PM").diagnostics.max_rhat


def test_ranks_expose_chains_that_never_meet():
    values = {"chain": np.repeat([1, 2], 100), "value": np.arange(200.0)}
    table = chains.ranks(pd.DataFrame({"run": "r", "converged": False, **values}))
    np.testing.assert_allclose(table["share"], np.repeat([0.1, 0, 0, 0.1], 10))
