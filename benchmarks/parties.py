"""Party choice on real elections, and its sampler against the truth and against PyMC.

python -m benchmarks.parties elections      # accuracy on Germany; time and counts on all three
python -m benchmarks.parties calibration    # simulation-based calibration on a small table
python -m benchmarks.parties joint          # against NUTS on the joint PyMC statement

`elections` reads `parties/` and the censuses from the folder that TURNOUT_TEST_DATA names.
"""

import argparse
import dataclasses
import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import turnout_core as tc
from benchmarks.stopwatch import Stopwatch
from tests import parties as small
from turnout_core.choice.model import require_choices
from turnout_core.choice.result import ChoiceFit

POPULATIONS = {
    "germany-2021": "parties/germany-2021/population.csv",
    "estonia-2023": "estonia-2023/census.csv",
    "us-2016": "us-2016/population.csv",
}


def load(folder: Path, name: str) -> tc.Dataset:
    own = folder / "parties" / name
    files = folder / POPULATIONS[name], own / "survey.csv", own / "results.csv"
    return tc.read_dataset(*files, choice="vote")


def score(choices: ChoiceFit, truth: pd.DataFrame, *by: str) -> str:
    """Misallocated is half the summed absolute error in votes, each group at its true size."""
    table = choices.shares(*by).astype(dict.fromkeys([*by, "option"], str))
    true = truth.groupby([*by, "option"], as_index=False)["N"].sum()
    table = table.merge(true, on=[*by, "option"]).query("N > 0")
    voters = table.groupby(list(by))["N"].transform("sum")
    wrong = (table["mean"] * voters - table["N"]).abs().sum() / 2 / table["N"].sum()
    held = (table["N"] / voters).between(table["q05"], table["q95"]).mean()
    width = (table["q95"] - table["q05"]).mean()
    return (
        f"{wrong:.1%} misallocated; intervals hold {held:.0%} and are {width * 100:.1f} points wide"
    )


def worst_count(choices: ChoiceFit) -> float:
    """The largest gap between a region's estimated and official votes, in sds of counting noise."""
    results = require_choices(choices.data).results
    assert results is not None
    table = choices.shares(*results.by).merge(results.table, on=[*results.by, "option"])
    return float(((table["votes_x"] - table["votes_y"]).abs() / np.sqrt(table["votes_y"])).max())


def elections(options: argparse.Namespace) -> None:
    folder = Path(os.environ["TURNOUT_TEST_DATA"])
    tc.fit_choices(tc.fit(small.election(), tc.ModelSpec("PM")), cache=False)  # load the kernels
    for name in options.names or POPULATIONS:
        data = load(folder, name)
        for seed in range(1, options.seeds + 1):
            watch = Stopwatch()
            turnout = tc.fit(data, tc.ModelSpec(options.model), seed=seed, cache=False)
            choices = tc.fit_choices(turnout, cache=False)
            print(
                f"{name}, {options.model}, seed {seed}: {watch.seconds:.1f} s "
                f"({watch.cpu_seconds:.1f} s of CPU), of which turnout "
                f"{turnout.diagnostics.seconds:.1f} s; converged: {turnout.diagnostics.converged} "
                f"and {choices.diagnostics.converged} ({choices.diagnostics.draws} draws); "
                f"official votes met within {worst_count(choices):.2f} sd",
                flush=True,
            )
        if (file := folder / "parties" / name / "truth.csv").exists():
            truth = pd.read_csv(file).rename(columns={"vote": "option"})
            unpolled = dataclasses.replace(
                data, choices=dataclasses.replace(require_choices(data), polls=())
            )
            alone = tc.fit_choices(dataclasses.replace(turnout, data=unpolled), cache=False)
            for by in (["age_group", "sex"], ["land", "age_group"]):
                print(f"  {' × '.join(by)}: {score(choices, truth, *by)}")
            print(f"  without the poll: {score(alone, truth, 'age_group', 'sex')}")
            print(f"  without the poll: {alone.diagnostics.verdict}")


def calibration(options: argparse.Namespace) -> None:
    ranks = np.array([small.ranks_of_truth(seed) for seed in range(options.elections)])
    inside = ((ranks > 0.05) & (ranks < 0.95)).mean()
    p = np.array([stats.kstest(column, "uniform").pvalue for column in ranks.T])
    print(f"{len(ranks)} elections from the prior: 90% intervals hold {inside:.1%} of true shares.")
    print(
        f"Uniform ranks: least p {p.min():.3f} of {len(p)} shares; {(p < 0.05).sum()} below 0.05."
    )


def joint(_: argparse.Namespace) -> None:
    """The kernel is given turnout, integrates the regions out and leaves local terms at their
    prior. The joint statement does none of that."""
    import pymc as pm

    from turnout_core import compat
    from turnout_core.choice.statement import state_choice
    from turnout_core.models.inputs import prepare
    from turnout_core.models.statement import build_model

    data = small.election()
    choices = tc.fit_choices(tc.fit(data, tc.ModelSpec("PM")), cache=False)
    with build_model(prepare(data, choices.turnout.spec)) as model:
        terms = choices.turnout.model.turnout.terms
        eta = sum(model[term.name].ravel()[term.level(data.population)] for term in terms)
        turnout = pm.math.invprobit(model["intercept"] + eta)
        pm.Deterministic(
            "votes", state_choice(choices.model, data.population["N"].to_numpy() * turnout)
        )
    nutpie = compat.nutpie()
    settings = {"draws": 1000, "tune": 600, "chains": 4, "seed": 1, "progress_bar": False}
    trace = nutpie.sample(nutpie.compile_pymc_model(model), **settings, **compat.low_rank_option())
    votes = trace.posterior["votes"].to_numpy()
    votes = votes.reshape(-1, len(data.population), len(choices.options))
    print(f"Joint NUTS: {int(trace.sample_stats['diverging'].sum())} divergences.")
    for by in (["age"], ["school"], ["age", "school"], ["age", "town"]):
        index, groups = data.groups(by)
        sums = np.einsum("dck,cg->dgk", votes, np.eye(len(groups))[index])
        exact = (sums / sums.sum(axis=2, keepdims=True)).reshape(len(sums), -1)
        ours, stood = choices.shares(*by), exact.std(axis=0) > 0
        gaps = (ours["mean"] - exact.mean(axis=0))[stood] / exact.std(axis=0)[stood]
        widths = ours["sd"][stood] / exact.std(axis=0)[stood]
        print(
            f"{' × '.join(by)}: means within {gaps.abs().max():.2f} sd; "
            f"sds {widths.min():.2f} to {widths.max():.2f} times the joint model's"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    checks = {"elections": elections, "calibration": calibration, "joint": joint}
    parser.add_argument("check", choices=checks)
    parser.add_argument("names", nargs="*", metavar="ELECTION", help=", ".join(POPULATIONS))
    parser.add_argument("--model", default="AE")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--elections", type=int, default=200, help="simulated, for calibration")
    options = parser.parse_args()
    checks[options.check](options)


if __name__ == "__main__":
    main()
