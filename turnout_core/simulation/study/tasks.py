"""A study's rows, and the one simulation and fit behind each."""

import hashlib
import json
import time
from typing import Any

import pandas as pd

from turnout_core.data.dataset import Dataset
from turnout_core.inference.fitting import MODEL_VERSION, fit
from turnout_core.inference.settings import Sampler
from turnout_core.kernel import entry
from turnout_core.models.spec import ModelSpec
from turnout_core.simulation import geography
from turnout_core.simulation.generator import simulate, whole_people
from turnout_core.simulation.scenario import Scenario
from turnout_core.simulation.study.plan import Study, model_spec
from turnout_core.simulation.study.scoring import score_fit
from turnout_core.values import Value

#: Raise this when a seed would give another dataset, or a fit other scores.
SIMULATOR_VERSION = 1
#: Together these name a row of results.
IDENTITY = ["family", "setting", "variant", "model", "seed"]


class Task(Value):
    scenario: Scenario
    spec: ModelSpec
    seed: int
    sampler: Sampler


def census_alone(data: Dataset) -> Dataset:
    """What a simulation needs of a dataset. Its polls stay behind."""
    about = ("name", "population", "margins", "dimensions", "title", "labels", "ordered", "credits")
    return Dataset(**{name: getattr(data, name) for name in about})


def planned(study: Study, census: Dataset) -> tuple[pd.DataFrame, dict[str, Task]]:
    """The rows that a study will have, and the task of each row's `key`.

    Rows that would fit one model to the same data share a task: many grids pass through the
    baseline, and EI never sees the poll. Seed comes first, so a stopped study is balanced.
    """
    people = Dataset(census.name, whole_people(census).population).fingerprint
    about = [people, census.dimensions, census.ordered, geography.region_column(census)]
    context = json.dumps([SIMULATOR_VERSION, MODEL_VERSION, about])
    one_seed = []
    for setting in study.settings:
        if setting.scenario.district_effects or setting.scenario.margin == "district":
            geography.district_column(census)
        if setting.scenario.aggregation_bias:
            geography.minority_share(census)
        for variant in setting.variants:
            for model in (model for model in setting.models if model in study.models):
                scenario = setting.scenario.without_poll() if model == "EI" else setting.scenario
                spec = model_spec(model, variant, census)
                task = Task(scenario=scenario, spec=spec, seed=0, sampler=study.sampler)
                row = {
                    "family": setting.family,
                    "setting": setting.label,
                    "variant": variant,
                    "model": model,
                    "census": census.name,
                    "scenario": json.dumps(setting.scenario.changes()),
                }
                digest = hashlib.sha256((context + task.model_dump_json()).encode()).hexdigest()
                one_seed.append((row, task, f"fit-{digest[:16]}"))

    rows, tasks = [], {}
    for seed in range(1, study.seeds + 1):
        for row, task, name in one_seed:
            rows.append(row | {"seed": seed, "key": f"{name}-{seed}"})
            tasks[f"{name}-{seed}"] = task.model_copy(update={"seed": seed})
    return pd.DataFrame(rows).drop_duplicates(IDENTITY, ignore_index=True), tasks


def perform(census: Dataset, task: Task) -> dict[str, Any]:
    """Simulate, fit and score. A failure is an outcome too: it has `error` and no scores."""
    entry.load()  # a one-off compile is no part of a fit's time
    wall, cpu = time.perf_counter(), time.process_time()
    try:
        data = simulate(census, task.scenario, task.seed)
        outcome = score_fit(fit(data, task.spec, seed=task.seed, sampler=task.sampler, cache=False))
    except Exception as error:
        outcome = {"error": f"{type(error).__name__}: {error}"}
    return outcome | {
        "seconds": time.perf_counter() - wall,
        "cpu_seconds": time.process_time() - cpu,
    }
