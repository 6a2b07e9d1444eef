"""The queue of fits that all visitors of one server share.

One fit runs at a time, since its chains already use every core. Callers poll: `request` is cheap,
never waits for sampling, and returns where the fit stands.
"""

import dataclasses
import logging
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, Literal

from turnout_core.data.dataset import Dataset
from turnout_core.errors import Cancelled, TurnoutError
from turnout_core.inference import fitting
from turnout_core.inference.result import Fit
from turnout_core.inference.settings import Progress, Sampler
from turnout_core.lru import SizedCache
from turnout_core.models.spec import ModelSpec

MEMORY_BYTES = 400_000_000
_REMEMBERED = 10_000
_STARTING = Progress("sampling", 0.0, "Starting")
_log = logging.getLogger(__name__)


class Priority(IntEnum):
    """An interactive fit interrupts a background one, which starts again afterwards."""

    INTERACTIVE = 0
    BACKGROUND = 1


@dataclass(frozen=True, eq=False)
class Request:
    """The arguments of one fit."""

    data: Dataset
    spec: ModelSpec
    seed: int = 1
    engine: str = "fast"
    sampler: Sampler = field(default_factory=Sampler)

    @property
    def options(self) -> dict[str, Any]:
        return {"seed": self.seed, "engine": self.engine, "sampler": self.sampler}

    @cached_property
    def key(self) -> str:
        """Raises `SpecError` if the dataset cannot serve the spec."""
        return fitting.fit_key(self.data, self.spec, **self.options)


@dataclass(frozen=True)
class Status:
    """Where a request stands. `fit` is set when it is done; `message` is fit to show."""

    key: str
    state: Literal["waiting", "running", "done", "failed", "cancelled"]
    message: str = ""
    fraction: float = 0.0
    fit: Fit | None = None

    @property
    def pending(self) -> bool:
        return self.state in ("waiting", "running")


@dataclass(eq=False)
class _Job:
    request: Request
    wanted_by: dict[Hashable, Priority] = field(default_factory=dict)
    stop: threading.Event = field(default_factory=threading.Event)
    progress: Progress = _STARTING

    @property
    def priority(self) -> Priority:
        return min(self.wanted_by.values(), default=Priority.BACKGROUND)


class FitQueue:
    """An `owner` is whoever wants a fit. Requests with the same fit key share one job."""

    def __init__(
        self,
        *,
        memory: int = MEMORY_BYTES,
        fit: Callable[..., Fit] = fitting.fit,
        stored: Callable[..., Fit | None] = fitting.stored_fit,
    ) -> None:
        self._fit, self._stored = fit, stored
        self._finished: SizedCache[Fit] = SizedCache(memory)
        self._errors: SizedCache[str] = SizedCache(_REMEMBERED)
        self._cancelled: SizedCache[bool] = SizedCache(_REMEMBERED)
        self._jobs: dict[str, _Job] = {}
        self._running: _Job | None = None
        self._working = False
        self._changed = threading.Condition()

    def request(
        self, request: Request, owner: Hashable, priority: Priority = Priority.INTERACTIVE
    ) -> Status:
        """Queue the fit unless it is finished, has failed, or `owner` has cancelled it."""
        try:
            key = request.key
        except TurnoutError as error:
            return Status("", "failed", str(error))
        if key not in self._jobs and self._finished.get(key) is None:
            stored = self._stored(request.data, request.spec, **request.options)
            if stored is not None:
                self._keep(key, stored)
        with self._changed:
            if (fit := self._finished.get(key)) is not None:
                # Keys ignore titles and labels, so the fit may hold another owner's.
                if fit.data is not request.data:
                    fit = dataclasses.replace(fit, data=request.data)
                return Status(key, "done", fit.diagnostics.verdict, 1.0, fit)
            if self._cancelled.get((key, owner)):
                return Status(key, "cancelled", "Cancelled.")
            if (message := self._errors.get(key)) is not None:
                return Status(key, "failed", message)
            job = self._jobs.setdefault(key, _Job(request))
            job.wanted_by[owner] = min(priority, job.wanted_by.get(owner, priority))
            self._schedule()
            return self._pending(key, job)

    def release(self, key: str, owner: Hashable) -> None:
        """`owner` no longer needs this fit. It stops if nobody else does."""
        with self._changed:
            if (job := self._jobs.get(key)) is None:
                return
            job.wanted_by.pop(owner, None)
            if not job.wanted_by and job is not self._running:
                del self._jobs[key]
            self._schedule()

    def cancel(self, key: str, owner: Hashable) -> None:
        """Release the fit, and ignore `owner`'s requests for it until `retry`."""
        with self._changed:
            self._cancelled.put((key, owner), True)
            self.release(key, owner)

    def retry(self, key: str, owner: Hashable) -> None:
        """Forget a cancellation or an error, so that the next request starts the fit."""
        self._cancelled.discard((key, owner))
        self._errors.discard(key)

    @property
    def interactive(self) -> bool:
        """Whether someone is waiting for a fit. Heavy work outside the queue should give way."""
        with self._changed:
            return any(job.priority == Priority.INTERACTIVE for job in self._jobs.values())

    def wait(self, timeout: float | None = None) -> bool:
        """Block until the queue is empty; false if `timeout` seconds pass first."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._jobs, timeout)

    def _pending(self, key: str, job: _Job) -> Status:
        if job is self._running:
            return Status(key, "running", job.progress.message, job.progress.fraction)
        ahead = self._in_order().index(job)
        fits = "1 fit" if ahead == 1 else f"{ahead} fits"
        return Status(key, "waiting", f"Waiting for {fits} ahead" if ahead else "Starting")

    def _in_order(self) -> list[_Job]:
        return sorted(self._jobs.values(), key=lambda job: (job.priority, job is not self._running))

    def _schedule(self) -> None:
        running = self._running
        if running and (not running.wanted_by or running is not self._in_order()[0]):
            running.stop.set()
        if self._jobs and not self._working:
            self._working = True
            threading.Thread(target=self._work, name="fit-queue", daemon=True).start()
        self._changed.notify_all()

    def _work(self) -> None:
        while True:
            with self._changed:
                if not self._jobs:
                    self._working = False
                    return
                job = self._running = self._in_order()[0]
                job.stop, job.progress = threading.Event(), _STARTING
            ended = self._attempt(job)
            with self._changed:
                self._running = None
                if ended or not job.wanted_by:
                    del self._jobs[job.request.key]
                self._changed.notify_all()

    def _attempt(self, job: _Job) -> bool:
        """Run the job; false if it was interrupted."""
        request = job.request

        def report(progress: Progress) -> None:
            job.progress = progress

        try:
            options = {**request.options, "progress": report, "cancel": job.stop}
            self._keep(request.key, self._fit(request.data, request.spec, **options))
        except Cancelled:
            return False
        except TurnoutError as error:
            self._errors.put(request.key, str(error))
        except BaseException as error:  # a panic in the sampler is no `Exception`
            _log.exception("A fit of %s failed", request.spec.model)
            self._errors.put(
                request.key,
                f"The fit stopped unexpectedly ({type(error).__name__}). "
                "The server's log has the details.",
            )
        return True

    def _keep(self, key: str, fit: Fit) -> None:
        arrays = [*fit.posterior.values(), *fit.sample_stats.values()]
        self._finished.put(key, fit, sum(array.nbytes for array in arrays))


_SHARED = FitQueue()


def shared_queue() -> FitQueue:
    """The one queue of this process."""
    return _SHARED
