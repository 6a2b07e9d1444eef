"""The tables that set a study's results beside the published ones."""

import pandas as pd
import pytest

from benchmarks import findings
from turnout_core.simulation.study.named import load_study
from turnout_core.simulation.study.tasks import planned


def test_every_run_of_the_paper_study_finds_its_published_median(demo, reference_dir):
    path = reference_dir / "published-simulation.csv"
    plan = planned(load_study("paper").replace(seeds=1), demo)[0].assign(kl=1.0)
    table = findings.medians(plan, findings.published_kl(path))
    theirs = pd.read_csv(path)
    assert table["published"].notna().all()
    assert set(table["published"]) == set(theirs["kl"])

    ours = table.set_index(["setting", "model"])["published"].sort_index()
    theirs = theirs.set_index(["setting", "model"])["kl"].sort_index()
    for here, there in [
        ("selection_skew=-1, outcome_skew=1", "dof=3.0,skew=[-1.0, 1.0]"),
        ("selection_effect_size=2, effect_size=0.1", "selection=2.0,outcome=0.1"),
    ]:
        assert ours[here].to_dict() == theirs[there].to_dict()


@pytest.mark.parametrize(("fs", "ratio", "closer"), [([1, 1, 4], 0.5, 2), ([1, 4, 4], 2, 1)])
def test_a_comparison_keeps_its_direction_whoever_wins(fs, ratio, closer):
    results = pd.DataFrame(
        {"model": ["FS"] * 3 + ["PM"] * 3, "seed": [1, 2, 3] * 2, "kl": [*fs, 2, 2, 2]}
    ).assign(family="baseline", setting="default", variant="default")
    row = findings.against(results, ("FS", "default"), ("PM", "default")).iloc[0]
    assert (row["ratio"], row["closer"], row["seeds"]) == (ratio, closer, 3)
