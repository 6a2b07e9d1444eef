"""The app's fits on a Dask cluster. Workers need this package, but no data and no shared disk."""

import json
import logging
import threading
import time
import uuid
import zlib
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from turnout_core.data.dataset import Dataset
from turnout_core.errors import Cancelled, TurnoutError
from turnout_core.inference import fitting, lanes
from turnout_core.inference.result import Fit
from turnout_core.inference.serialise import fit_from_bytes, fit_to_bytes
from turnout_core.inference.settings import OnProgress, Progress, Sampler
from turnout_core.inference.store import FitStore
from turnout_core.models.spec import ModelSpec

CONNECT_SECONDS = 10
_TOPIC = "turnout-progress"
_POLL_SECONDS = 0.1
_REPORT_SECONDS = 0.3
_log = logging.getLogger(__name__)


def connect(address: str) -> Any:
    """A Dask client, or a `TurnoutError` that says what is missing."""
    try:
        import distributed
    except ImportError:
        raise TurnoutError(
            "--scheduler needs Dask: install it with pip install 'dask[distributed]'."
        ) from None
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TurnoutError(f"No Dask scheduler answers at {address}: {error}") from None


class Cluster:
    """`fit` and `places` for a `FitQueue`. Dask starts a fit again if its worker dies."""

    def __init__(self, address: str) -> None:
        self._address, self._lock = address, threading.Lock()
        self._client: Any = None
        self._progress: dict[str, Progress] = {}
        self._threads = 0
        self._connected()

    def places(self) -> tuple[int, ...]:
        long = max(self._threads // 4, 1)
        return max(self._threads, 1), long, long

    def close(self) -> None:
        self._client.close()

    def _connected(self) -> Any:
        with self._lock:
            if self._client is None or self._client.status != "running":
                if self._client is not None:
                    with suppress(OSError):
                        self._client.close(timeout=1)
                self._client = connect(self._address)
                self._client.subscribe_topic(_TOPIC, self._heard)
            self._threads = sum(self._client.nthreads().values())
            return self._client

    def _heard(self, event: tuple[float, Any]) -> None:
        task, *progress = event[1]
        if task in self._progress:
            self._progress[task] = Progress(*progress)

    def fit(
        self,
        data: Dataset,
        spec: ModelSpec,
        *,
        seed: int,
        engine: str,
        sampler: Sampler,
        progress: OnProgress,
        cancel: threading.Event,
    ) -> Fit:
        """As `fitting.fit`. The result is stored on this machine, and nothing on the worker."""
        key = fitting.fit_key(data, spec, seed=seed, engine=engine, sampler=sampler)
        settings = spec.resolve(data).model_dump(mode="json"), sampler.model_dump(mode="json")
        plain = json.dumps([key, data.to_plain(), *settings, seed, engine], default=dict)
        task, future = f"fit-{uuid.uuid4().hex}", None
        self._progress[task] = Progress("waiting", 0.0, "Waiting for a worker of the cluster")
        try:
            client = self._connected()
            future = client.submit(_fit, task, zlib.compress(plain.encode(), 1), key=task)
            while not future.done():
                progress(self._progress[task])
                if cancel.wait(_POLL_SECONDS):
                    raise Cancelled
                if client.status != "running":
                    raise CancelledError
            fit = fit_from_bytes(future.result(), data)
        except (CancelledError, OSError):
            raise TurnoutError(
                "The server has lost its Dask scheduler. Start the fit again once that is back."
            ) from None
        finally:
            del self._progress[task]
            if future is not None:
                future.release()  # which is also how the worker learns of a cancellation
        with suppress(OSError):
            FitStore().put(fit)
        _log.info(
            "Fitted %s in %.1f s (%s) on the cluster", spec.model, fit.diagnostics.seconds, key[:8]
        )
        return fit


def _fit(task: str, packed: bytes) -> bytes:
    import distributed

    key, plain, spec, sampler, seed, engine = json.loads(zlib.decompress(packed))
    data, model = Dataset.from_plain(plain), ModelSpec(**spec)
    options = {"seed": seed, "engine": engine, "sampler": Sampler(**sampler)}
    if fitting.fit_key(data, model, **options) != key:
        raise TurnoutError("The cluster's workers run another version of Turnout Lab.")
    worker, cancel = distributed.get_worker(), threading.Event()
    started, reported, seceded = time.monotonic(), 0.0, False

    def report(progress: Progress) -> None:
        nonlocal reported, seceded
        if (now := time.monotonic()) - reported < _REPORT_SECONDS:
            return
        reported = now
        worker.log_event(_TOPIC, [task, progress.stage, float(progress.fraction), progress.message])
        if getattr(worker.state.tasks.get(task), "state", "cancelled") == "cancelled":
            cancel.set()
        elif not seceded and now - started > lanes.LANE_SECONDS[0]:
            seceded = True
            distributed.secede()  # a long fit leaves the worker's thread to short ones

    try:
        fit = fitting.fit(data, model, **options, cache=False, progress=report, cancel=cancel)
    except Cancelled:
        return b""
    return fit_to_bytes(fit)
