"""How cost grows with the table, as ratios within one run; and the 2016 US election.

python -m benchmarks.scaling      # TURNOUT_DATA_DIR holds estonia-2023/ and us-2016/
"""

import dataclasses
import os
import resource
from pathlib import Path

import numpy as np
import pandas as pd

import turnout_core as tc
from benchmarks.stopwatch import Stopwatch
from turnout_core.kernel.setup.problem import Problem
from turnout_core.models.inputs import prepare
from turnout_core.simulation import Scenario, simulate

REGION = "municipality"


def with_regions(data: tc.Dataset, regions: int) -> tc.Dataset:
    """A census that repeats the real regions, under new names, until it has this many."""
    real = [cells for _, cells in data.population[[*data.dimensions, "N"]].groupby(REGION)]
    copies = [real[r % len(real)].assign(**{REGION: f"R{r}"}) for r in range(regions)]
    census = tc.Dataset("copies", pd.concat(copies), dimensions=data.dimensions)
    totals = census.groups([REGION])[1].rename(columns={"population": "eligible"})
    margin = tc.Margin(REGION, (REGION,), totals.assign(voters=0))
    return dataclasses.replace(census, margins=(margin,))


def gradient_seconds(data: tc.Dataset, model: str) -> float:
    problem = Problem(prepare(data, tc.ModelSpec(model).resolve(data)))
    arrays, times = (problem.initial_point(1), np.empty(problem.size), np.empty(1)), []
    pointers = [np.ctypeslib.as_ctypes(array) for array in arrays]
    density = problem.kernel.density.ctypes  # called bare: Python's share would flatter the ratios
    for _ in range(500):
        watch = Stopwatch()
        density(problem.size, *pointers, problem.packed.address)
        times.append(watch.seconds)
    return float(np.median(times))


def report(name: str, fit: tc.Fit) -> None:
    figures, margin = fit.diagnostics, fit.data.margins[0]
    both = fit.margin(*margin.by).merge(margin.table)
    miss = (both["mean"] - both["voters"] / both["eligible"]).abs().max()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"{name}: {len(fit.data.population):,} cells, converged {figures.converged} in "
        f"{figures.seconds:.1f} s, worst miss of a count {miss:.5f}, peak so far {peak:.2f} GB",
        flush=True,
    )


def main() -> None:
    estonia = tc.load_dataset("estonia-2023")
    tc.fit(estonia, tc.ModelSpec("BP"), cache=False)
    us = Path(os.environ["TURNOUT_DATA_DIR"]) / "us-2016"
    files = (us / "population.csv", [us / "survey.csv"], [us / "voters.csv"])
    voted = tc.read_dataset(*files, outcome="voted_self")
    report("US, PM", tc.fit(voted, tc.ModelSpec("PM"), cache=False))
    steps = ["No", "Undecided", "Probably", "Yes, definitely"]
    early = {"I already voted (early or absentee)": steps[-1]}
    recipe = {"surveys": [{"scale": steps, "voting_from": "Probably", "answers": early}]}
    intent = tc.read_dataset(*files, outcome="intent", recipe=recipe)
    report("US, PM, ordinal", tc.fit(intent, tc.ModelSpec("PM"), cache=False))

    def world(regions: int, respondents: int) -> tc.Dataset:
        return simulate(with_regions(estonia, regions), Scenario(sample_size=respondents), 1)

    base, cells, respondents = world(24, 1192), world(240, 1192), world(24, 11920)
    for model in ("PM", "FS"):
        one, wide, deep = (gradient_seconds(d, model) for d in (base, cells, respondents))
        print(
            f"{model} gradient: {one * 1e6:.0f} µs; ten times the cells {wide / one:.1f}×; "
            f"ten times the respondents {deep / one:.1f}×",
            flush=True,
        )
    report("500 regions, PM", tc.fit(world(500, 1192), tc.ModelSpec("PM"), cache=False))


if __name__ == "__main__":
    main()
