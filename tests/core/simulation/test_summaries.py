"""Summaries of made-up results whose answers are known."""

import numpy as np
import pandas as pd
import pytest

from turnout_core.simulation.study import labels, summaries
from turnout_core.simulation.study.columns import COLUMNS


@pytest.fixture
def results():
    seeds = np.arange(1, 12)
    shared = {"family": "f", "setting": "rho=0.5", "variant": "default", "seed": seeds}
    shared |= {"error": "", "width_2d_90": 0.1, "width_2d_50": 0.04}
    fs = shared | {"model": "FS", "kl": seeds / 100, "converged": seeds > 1}
    fs |= {"rho_true": 0.5, "rho_mean": seeds / 10, "rho_q05": seeds / 10 - 0.15}
    fs |= {"rho_q95": seeds / 10 + 0.15, "coverage_2d_90": seeds / 11}
    pm = shared | {"model": "PM", "kl": seeds / 50, "converged": True}
    failed = {**pm, "seed": [12], "kl": np.nan, "converged": False, "error": "Broke"}
    table = pd.concat(map(pd.DataFrame, [fs, pm, failed])).reindex(columns=list(COLUMNS))
    return table.sample(frac=1, random_state=0).reset_index(drop=True)


def test_medians_quartiles_and_the_bootstrap(results):
    pm, fs = summaries.distances(results).to_dict("records")
    assert (pm["seeds"], pm["median"]) == (11, 0.12)
    # The exact bootstrap of a median of 11 puts its 95% ends on the 3rd and 9th values.
    found = [fs[name] for name in ("low", "q25", "median", "q75", "high")]
    assert found == pytest.approx([0.03, 0.035, 0.06, 0.085, 0.09])


def test_wins_are_paired_by_seed(results):
    (row,) = summaries.paired_wins(results).to_dict("records")
    assert (row["model"], row["rival"], row["wins"], row["seeds"]) == ("FS", "PM", 11, 11)
    assert (row["ratio"], row["p"]) == pytest.approx((0.5, 2 / 2**11))
    assert summaries.paired_wins(results.assign(kl=1.0))["p"].tolist() == [1]


def test_failures_count_against_convergence(results):
    table = summaries.convergence(results)
    assert table[["fits", "converged", "failed"]].to_numpy().tolist() == [[12, 11, 1], [11, 10, 0]]


def test_coverage_and_recovery(results):
    fs = summaries.coverage(results).set_index(["model", "level"]).loc["FS", 0.9]
    assert (fs["coverage"], fs["width"]) == pytest.approx((6 / 11, 0.1))
    (rho,) = summaries.recovery(results).to_dict("records")
    assert (rho["truth"], rho["median"], rho["coverage_90"]) == pytest.approx((0.5, 0.6, 3 / 11))


def test_settings_read_as_words():
    setting = "selection_skew=-1, interactions=true"
    assert labels.swept_label(setting) == "Skew of response errors, Pairwise interactions"
    assert labels.setting_label(setting) == "-1, Yes"


def test_settings_keep_their_grids_order_whichever_study_came_first(results):
    for grid in (["x=-3", "x=-0.5", "x=2", "x=10"], ["margin=topline", "margin=region"]):
        mixed = pd.concat([results.assign(setting=setting) for setting in grid[::-1]])
        assert list(summaries.distances(mixed)["setting"].unique()) == grid
