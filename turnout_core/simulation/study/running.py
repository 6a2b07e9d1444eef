"""Run a study into a results file, doing only the fits that the file lacks."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from turnout_core.data.dataset import Dataset
from turnout_core.errors import DataError
from turnout_core.simulation.study.cluster import on_cluster
from turnout_core.simulation.study.columns import OUTCOME
from turnout_core.simulation.study.plan import Study
from turnout_core.simulation.study.results import ResultsFile
from turnout_core.simulation.study.tasks import IDENTITY, census_alone, planned
from turnout_core.simulation.study.workers import in_this_process, on_local_cores

#: Called with the fits done, the fits to do in all, and the row just finished.
OnFit = Callable[[int, int, dict[str, Any]], None]


def run_study(
    study: Study,
    census: Dataset,
    out: str | Path,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    on_fit: OnFit | None = None,
) -> pd.DataFrame:
    """The study's rows, once all are in `out`. Fits that failed before are tried again.

    `workers` is the number of local processes, or 0 to fit in this one. `out` may hold other
    studies too; their rows stay, and fits that they share with this one are not repeated.
    """
    file, census = ResultsFile(Path(out)), census_alone(census)
    plan, tasks = planned(study, census)
    with file.writing():
        have = file.read()
        _refuse_clashes(plan, have, file.path.name)
        good = have[have["error"] == ""]
        missing = plan[~plan.set_index(IDENTITY).index.isin(good.set_index(IDENTITY).index)]
        shared = missing.merge(good.drop_duplicates("key")[["key", *OUTCOME]], on="key")
        if len(shared):
            file.add(shared.to_dict("records"))
        rows = dict(list(unfitted(plan, have).groupby("key", sort=False)))
        todo = {key: tasks[key] for key in rows}
        if scheduler and todo:
            outcomes = on_cluster(census, todo, scheduler)
        elif workers:
            outcomes = on_local_cores(census, todo, workers)
        else:
            outcomes = in_this_process(census, todo)
        with closing(outcomes):
            for done, (key, outcome) in enumerate(outcomes, start=1):
                finished = [row | outcome for row in rows[key].to_dict("records")]
                file.add(finished)
                if on_fit:
                    on_fit(done, len(todo), finished[0])
    return rows_of(plan, file.read())


def unfitted(plan: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """The planned rows whose fit is not among the results, or failed."""
    return plan[~plan["key"].isin(results.loc[results["error"] == "", "key"])]


def rows_of(plan: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """The results that belong to a plan, in its order."""
    return plan[[*IDENTITY, "key"]].merge(results)[results.columns]


def _refuse_clashes(plan: pd.DataFrame, have: pd.DataFrame, name: str) -> None:
    both = plan.merge(have, on=IDENTITY, suffixes=("", "_before"))
    if len(clashes := both[both["key"] != both["key_before"]]):
        raise DataError(
            f"{name} holds {clashes['family'].iloc[0]!r} results from another census, scenario, "
            "sampler or release of the models. Write this study to a new file."
        )
