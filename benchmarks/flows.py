"""Flows against tables whose truth is known, and their speed on two whole countries.

    python -m benchmarks.flows accuracy DATA [REFERENCE]   # forty split-ticket districts
    python -m benchmarks.flows sizing DATA                 # the hidden term, one election held out
    python -m benchmarks.flows countries DATA              # Germany and Britain
    python -m benchmarks.flows calibration                 # tables drawn from the model

DATA holds `flows/`, and REFERENCE `split-ticket-peers.csv`. The priors were chosen on New Zealand
2002 to 2011, so the other 24 districts are the test. Misallocated is half the sum of absolute
errors, over all votes.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks.stopwatch import Stopwatch
from turnout_core.data import words
from turnout_core.data.elections import Elections
from turnout_core.flows import constants
from turnout_core.flows.fitting import fit_flows
from turnout_core.flows.result import Flows
from turnout_core.flows.simulation import simulate_elections
from turnout_core.inference.settings import Sampler
from turnout_core.reading.elections import read_elections

_HIDDEN = ("HIDDEN_SD", "HIDDEN_LOYALTY_SD", "LASTING_SD", "LASTING_LOYALTY_SD")


def districts(data: Path) -> Iterator[tuple[str, Elections, pd.DataFrame]]:
    before, after, truth = (
        pd.read_csv(data / "flows" / "split-ticket" / f"{name}.csv").groupby("table")
        for name in ("before", "after", "truth")
    )
    for name, table in truth:
        elections = read_elections(before.get_group(name), after.get_group(name))
        true = table.pivot(index="from", columns="to", values="N")
        yield name, elections, true.rename(index=words.clean, columns=words.clean)


def score(flows: Flows, truth: pd.DataFrame) -> dict[str, float]:
    true = truth.loc[list(flows.sources), list(flows.targets)].to_numpy()
    low, high = np.quantile(flows.draws, [0.05, 0.95], axis=0)
    held = (low <= true) & (true <= high)
    return {
        "misallocated": 50 * abs(flows.draws.mean(axis=0) - true).sum() / true.sum(),
        "cells held": 100 * held.mean(),
        "votes held": 100 * true[held].sum() / true.sum(),
        "width": 100 * (high - low).sum() / true.sum() / true.shape[1],
        "converged": flows.diagnostics.converged,
        "seconds": flows.diagnostics.seconds,
    }


def _part(district: str) -> str:
    if district.startswith("SCO"):
        return "Scotland 2007 (test)"
    return "NZ 2002-2011 (chose the priors)" if district < "NZ_2014" else "NZ 2014-2020 (test)"


def accuracy(data: Path, reference: Path | None = None) -> None:
    scores = {name: score(fit_flows(e, cache=False), truth) for name, e, truth in districts(data)}
    table = pd.DataFrame(scores).T.astype(float)
    if reference:
        table = table.join(pd.read_csv(reference / "split-ticket-peers.csv", index_col="table"))
    means = table.groupby(_part).mean()
    means.loc["All tests"] = table[table.index >= "NZ_2014"].mean()
    means.loc["All forty"] = table.mean()
    print(means.round(2).to_string(), f"\nSlowest table: {table['seconds'].max():.1f} s")


def sizing(data: Path) -> None:
    """Choose the size whose intervals come nearest to 90% without one election; score on it."""
    tables, quick, held = list(districts(data)), Sampler(tune=100, draws=150, max_draws=150), {}
    for size in (1e-6, 0.15, 0.25, 0.35, 0.5):
        with mock.patch.multiple(constants, HIDDEN_SD=size, HIDDEN_LOYALTY_SD=size):
            held[round(size, 2)] = {
                name: score(fit_flows(elections, sampler=quick, cache=False), truth)["cells held"]
                for name, elections, truth in tables
            }
    table = pd.DataFrame(held)
    print(table.groupby(_part).mean().round(1).to_string())
    for title, folds in (("election", table.index.str[:-3]), ("country", table.index.str[:2])):
        for fold in folds.unique():
            size = (table[folds != fold].mean() - 90).abs().idxmin()
            share = table.loc[folds == fold, size].mean()
            print(f"Without the {title} {fold}: size {size}, which holds {share:.0f}% there")


def countries(data: Path) -> None:
    for name in ("germany-2017-2021", "britain-2017-2019"):
        watch, folder = Stopwatch(), data / "flows" / name
        elections = read_elections(folder / "before.csv", folder / "after.csv")
        flows = fit_flows(elections, cache=False)
        missed = max(
            abs(flows.draws.sum(axis=axis)[:, : votes.shape[1]] - votes.sum().to_numpy()).max()
            for axis, votes in ((2, elections.before), (1, elections.after))
        )
        print(
            f"{name}: {flows.diagnostics.seconds:.1f} s ({watch.cpu_seconds:.1f} s of "
            f"CPU). {flows.diagnostics.verdict} No draw misses a count by over {missed:.1g} votes."
        )


def calibration() -> None:
    """The ranks of true flows among the draws should be even. The simulator hides nothing from
    the margins, so the term for that is switched off."""
    ranks = []
    for seed in range(100):
        elections = simulate_elections(seed, units=30, options=3)
        with mock.patch.dict(vars(constants), dict.fromkeys(_HIDDEN, 1e-6)):
            draws = fit_flows(elections, seed=seed, cache=False).draws
        ranks.append((draws < np.asarray(elections.truth)).mean(axis=0))
    shares = np.histogram(ranks, bins=10, range=(0, 1))[0] / np.size(ranks)
    print("Share of ranks in each tenth:", shares.round(3))
    print(f"90% intervals hold {(abs(np.array(ranks) - 0.5) <= 0.45).mean():.1%}")


if __name__ == "__main__":
    COMMANDS = {run.__name__: run for run in (accuracy, sizing, countries, calibration)}
    if len(sys.argv) < 2 or sys.argv[1] not in COMMANDS:
        sys.exit(__doc__)
    COMMANDS[sys.argv[1]](*map(Path, sys.argv[2:]))
