"""Fits from Estonia's size to 10,000 regions, each also as a multiple of the first.

    python -m benchmarks.scaling [ROW ...]    # TURNOUT_DATA_DIR holds the test data

Each row runs in a process of its own, with a warm kernel, so that its peak memory is its own.
"""

import argparse
import multiprocessing
import os
import resource
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numba
import numpy as np

import turnout_core as tc
from benchmarks import countries
from benchmarks.stopwatch import Stopwatch
from turnout_core.kernel import entry
from turnout_core.kernel.setup.problem import Problem
from turnout_core.kernel.special import normal_into
from turnout_core.models.inputs import prepare


def _folder(*parts: str) -> Path:
    return Path(os.environ["TURNOUT_DATA_DIR"], *parts)


def _election(name: str) -> tc.Dataset:
    files = (_folder("elections", name, f"{n}.csv") for n in ("population", "survey", "margin"))
    return tc.read_dataset(*files)


def _us() -> tc.Dataset:
    files = (_folder("us-2016", f"{name}.csv") for name in ("population", "survey", "voters"))
    return tc.read_dataset(*files, outcome="voted_self")


def _britain() -> tc.Dataset:
    return countries.britain(_folder("flows", "britain-2017-2019"))[0]


_ESTONIA = partial(tc.load_dataset, "estonia-2023")
#: Name: the dataset, the spec, and the seeds to take the median of.
ROWS: dict[str, tuple[Callable[[], tc.Dataset], tc.ModelSpec, int]] = {
    "PM, Estonia": (_ESTONIA, tc.ModelSpec("PM"), 5),
    "FS, Estonia": (_ESTONIA, tc.ModelSpec("FS"), 5),
    "AE, Estonia": (_ESTONIA, tc.ModelSpec("AE"), 3),
    "FS, Estonia, all pairs": (_ESTONIA, tc.ModelSpec("FS", interactions="all"), 3),
    "FS, Germany 2021": (partial(_election, "germany-2021"), tc.ModelSpec("FS"), 5),
    "FS, Sweden 2018": (partial(_election, "sweden-2018"), tc.ModelSpec("FS"), 5),
    "FS, 60 regions": (partial(countries.country, 60, 6000), tc.ModelSpec("FS"), 5),
    "PM, US 2016": (_us, tc.ModelSpec("PM"), 1),
    "EI, Britain": (_britain, tc.ModelSpec("EI"), 5),
    "PM, 200 regions": (partial(countries.country, 200), tc.ModelSpec("PM"), 3),
    "PM, 2,000 regions": (partial(countries.country, 2000), tc.ModelSpec("PM"), 1),
    "AE, 2,000 regions": (partial(countries.country, 2000), tc.ModelSpec("AE"), 1),
    "PM, 10,000 regions": (partial(countries.country, 10_000), tc.ModelSpec("PM"), 1),
}


def _least(work: Callable[[], Any], times: int = 100) -> float:
    def once() -> float:
        with Stopwatch() as watch:
            for _ in range(10):
                work()
        return watch.seconds / 10

    return min(once() for _ in range(times))


def gradient_seconds(problem: Problem) -> float:
    arrays = (0.3 * problem.initial_point(1), np.empty(problem.size), np.empty(1))
    pointers = [np.ctypeslib.as_ctypes(array) for array in arrays]
    density = problem.kernel.density.ctypes  # called bare: Python's share would flatter the ratios
    return _least(lambda: density(problem.size, *pointers, problem.packed.address), 20)


def floor_seconds(problem: Problem) -> float:
    """What the machine needs for just one Φ and φ at each cell and each corner of a poll."""
    model = problem.log_density.model
    x = np.random.default_rng(0).normal(size=len(model.grid.people) + len(model.answers.sign))
    cdf, pdf, run = np.empty_like(x), np.empty_like(x), numba.njit(lambda *a: normal_into(*a))
    return _least(lambda: run(x, cdf, pdf), 20)


def measure(name: str) -> tuple[float, str]:
    """The median seconds, and the rest of the row."""
    load, spec, seeds = ROWS[name]
    entry.load_all()
    tc.fit(countries.country(3, 50), tc.ModelSpec("PM"), cache=False)
    data = load()
    runs = [tc.fit(data, spec, seed=seed + 1, cache=False).diagnostics for seed in range(seeds)]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    problem = Problem(prepare(data, spec.resolve(data)))
    gradient, floor = (1e6 * timer(problem) for timer in (gradient_seconds, floor_seconds))
    converged = f"{sum(run.converged for run in runs)} of {seeds}"
    rest = f"{len(data.population):,} | {converged} | {peak:.2f} | {gradient:,.0f} | {floor:,.0f}"
    return median(run.seconds for run in runs), rest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of: {'; '.join(ROWS)}")
    print("| Fit | Seconds | Ratio | Cells | Converged | Peak GB | Gradient, µs | Floor, µs |")
    print("|---" * 8 + "|")
    first = 0.0
    for name in parser.parse_args().rows or ROWS:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, rest = pool.apply(measure, (name,))
        first = first or seconds
        print(f"| {name} | {seconds:.1f} | {seconds / first:.1f} | {rest} |", flush=True)


if __name__ == "__main__":
    main()
