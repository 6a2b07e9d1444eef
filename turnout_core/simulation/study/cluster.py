"""Fits on a Dask cluster. Every worker needs this package; none needs the data or a shared disk."""

import json
import uuid
from collections.abc import Mapping
from concurrent.futures import CancelledError
from functools import lru_cache
from typing import Any

from turnout_core.data.dataset import Dataset
from turnout_core.errors import TurnoutError
from turnout_core.inference.cluster import connect
from turnout_core.simulation.study.tasks import Task, perform
from turnout_core.simulation.study.workers import Outcomes


def on_cluster(census: Dataset, tasks: Mapping[str, Task], address: str) -> Outcomes:
    """Each task's key and outcome, as they finish."""
    client = connect(address)
    import distributed

    with client:
        # A task, not scattered data, so that the cluster can remake it when a worker dies.
        shared = client.submit(str, json.dumps(census.to_plain()))
        run = uuid.uuid4().hex
        keys = {
            client.submit(
                _perform, shared, task.model_dump_json(), key=f"fit-{run}-{order}", priority=-order
            ): key
            for order, (key, task) in enumerate(tasks.items())
        }
        for future in distributed.as_completed(keys, loop=client.loop):
            try:
                outcome = future.result()
            except (CancelledError, OSError):
                raise TurnoutError(
                    f"The Dask scheduler at {address} went away. Finished fits are kept; "
                    "run the same command to resume."
                ) from None
            except Exception as error:
                outcome = {"error": f"{type(error).__name__}: {error}"}
            yield keys[future], outcome


@lru_cache(maxsize=2)
def _census(text: str) -> Dataset:
    return Dataset.from_plain(json.loads(text))


def _perform(census: str, task: str) -> dict[str, Any]:
    return perform(_census(census), Task(**json.loads(task)))
