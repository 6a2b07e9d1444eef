"""The queue of fits and other slow jobs that all visitors of one server share.

Callers poll: `request` is cheap, never waits for sampling, and returns where the job stands.
`lanes` decides what runs when.
"""

import contextlib
import dataclasses
import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Hashable
from typing import Any

from turnout_core import memory as server_memory
from turnout_core.errors import Cancelled, TurnoutError
from turnout_core.inference import fitting, lanes
from turnout_core.inference.jobs import Job, Status, bytes_held
from turnout_core.inference.jobs import Priority as Priority
from turnout_core.inference.jobs import Request as Request
from turnout_core.inference.lanes import Interest, Ticket
from turnout_core.inference.result import Fit
from turnout_core.inference.settings import OnProgress, Progress
from turnout_core.lru import SizedCache

MEMORY_BYTES = 400_000_000
#: Results in use within this time may take more.
PATIENCE_SECONDS = 120.0
#: An owner's further jobs stay outside the queue until some of these have ended.
MAX_JOBS_EACH = 16
#: How long a job outlives the last tab that wanted it: enough for a reload.
GRACE_SECONDS = 15.0
_REMEMBERED = 10_000
_log = logging.getLogger(__name__)


class FitQueue:
    """An `owner` is whoever wants a result. Requests with the same key share one job."""

    def __init__(
        self,
        *,
        memory: int = MEMORY_BYTES,
        patience: float = PATIENCE_SECONDS,
        fit: Callable[..., Fit] = fitting.fit,
        stored: Callable[..., Fit | None] = fitting.stored_fit,
        places: Callable[[], tuple[int, ...]] = lanes.usual_places,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._fit, self._stored, self._places, self._clock = fit, stored, places, clock
        self._finished: SizedCache[tuple[Any, str]] = SizedCache(
            memory, derived=False, patience=patience
        )
        self._errors: SizedCache[str] = SizedCache(_REMEMBERED, spare=False)
        self._cancelled: SizedCache[bool] = SizedCache(_REMEMBERED, spare=False)
        self._seconds: SizedCache[float] = SizedCache(_REMEMBERED, spare=False)
        self._tickets: dict[str, Ticket] = {}
        self._turn = 0
        self._changed = threading.Condition()

    def request(
        self,
        request: Request | Job[Any],
        owner: Hashable,
        priority: Priority = Priority.INTERACTIVE,
        present: Callable[[], bool] = lambda: True,
    ) -> Status:
        """Queue the job unless it is finished, has failed, or `owner` has cancelled it.

        Once `present` has been false for a while, the owner counts as having released it.
        """
        try:
            job = request if isinstance(request, Job) else self._as_job(request)
        except TurnoutError as error:
            return Status("", "failed", str(error))
        key, shortage = job.key, ""
        if key not in self._tickets and self._finished.get(key) is None:
            if (stored := job.stored()) is not None:
                self._keep(job, stored)
            else:
                shortage = server_memory.shortage()
        with self._changed:
            if (kept := self._finished.get(key)) is not None:
                return _done(job, kept[0])
            if self._cancelled.get((key, owner)):
                return Status(key, "cancelled", "Cancelled.")
            if message := self._errors.get(key) or shortage:
                return Status(key, "failed", message)
            if (ticket := self._tickets.get(key) or self._admit(job, owner, priority)) is None:
                return Status(key, "waiting", "Waiting for your other fits")
            if before := ticket.wanted_by.get(owner):
                priority = min(priority, before.priority)
            ticket.wanted_by[owner] = Interest(priority, present, self._clock())
            self._schedule()
            return self._pending(ticket)

    def release(self, key: str, owner: Hashable) -> None:
        """`owner` no longer needs this job. It stops if nobody else does."""
        with self._changed:
            if (ticket := self._tickets.get(key)) is not None:
                ticket.wanted_by.pop(owner, None)
                self._schedule()

    def cancel(self, key: str, owner: Hashable) -> None:
        """Release the job, and ignore `owner`'s requests for it until `retry`."""
        with self._changed:
            self._cancelled.put((key, owner), True)
            self.release(key, owner)

    def retry(self, key: str, owner: Hashable) -> None:
        """Forget a cancellation or an error, so that the next request starts the job."""
        self._cancelled.discard((key, owner))
        self._errors.discard(key)

    def forget(self, fingerprint: str, timeout: float = 5.0) -> None:
        """Stop the jobs of a dataset, and drop its results."""

        def its() -> list[Ticket]:
            return [t for t in self._tickets.values() if _fingerprint(t.job) == fingerprint]

        with self._changed:
            for ticket in its():
                ticket.wanted_by.clear()
            self._schedule()
            self._changed.wait_for(lambda: not its(), timeout)
        self._finished.discard_where(lambda kept: kept[1] == fingerprint)

    @property
    def interactive(self) -> bool:
        """Whether someone is waiting for a job. Heavy work outside the queue should give way."""
        with self._changed:
            return any(t.priority == Priority.INTERACTIVE for t in self._tickets.values())

    @property
    def owners(self) -> int:
        """How many want a job that has not ended."""
        with self._changed:
            return len({owner for t in self._tickets.values() for owner in t.wanted_by})

    def wait(self, timeout: float | None = None) -> bool:
        """Block until the queue is empty; false if `timeout` seconds pass first."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._tickets, timeout)

    def _as_job(self, request: Request) -> Job[Fit]:
        data, spec, options = request.data, request.spec, request.options

        def run(progress: OnProgress, cancel: threading.Event) -> Fit:
            progress(Progress("waiting", 0.0, "Starting"))  # the kernel may be compiling elsewhere
            return self._fit(data, spec, **options, progress=progress, cancel=cancel)

        def stored() -> Fit | None:
            return self._stored(data, spec, **options)

        return Job(request.key, run, stored, data, request.kind, request.seconds)

    def _admit(self, job: Job[Any], owner: Hashable, priority: Priority) -> Ticket | None:
        theirs = [
            ticket
            for ticket in self._tickets.values()
            if owner in ticket.wanted_by and ticket.priority == priority
        ]
        if len(theirs) >= MAX_JOBS_EACH:
            return None
        timed = None if job.kind is None else self._seconds.get(job.kind)
        lane = lanes.lane_for(job.seconds)
        if timed is not None:  # it may have been timed on a busy machine
            lane = min(lanes.lane_for(timed), lane + 1)
        turn = max([self._turn, *(ticket.turn + 1 for ticket in theirs if ticket.lane == lane)])
        return self._tickets.setdefault(job.key, Ticket(job, lane, turn))

    def _pending(self, ticket: Ticket) -> Status:
        key = ticket.job.key
        if ticket.stop:
            return Status(key, "running", ticket.progress.message, ticket.progress.fraction)
        ahead = lanes.in_order(self._tickets.values(), ticket.lane).index(ticket)
        fits = "1 fit" if ahead == 1 else f"{ahead} fits"
        return Status(key, "waiting", f"Waiting for {fits} ahead" if ahead else "Starting")

    def _schedule(self) -> None:
        now = self._clock()
        for key, ticket in list(self._tickets.items()):
            for owner, interest in list(ticket.wanted_by.items()):
                if interest.present():
                    interest.seen = now
                elif now - interest.seen > GRACE_SECONDS:
                    del ticket.wanted_by[owner]
            if not ticket.wanted_by and not ticket.stop:
                del self._tickets[key]
        for ticket in lanes.arrange(self._tickets.values(), self._places(), now):
            ticket.stop, ticket.since, ticket.progress = threading.Event(), now, lanes.STARTING
            self._turn = max(self._turn, ticket.turn)
            threading.Thread(target=self._work, args=[ticket], name="job", daemon=True).start()
        self._changed.notify_all()

    def _work(self, ticket: Ticket) -> None:
        if ticket.lane and sys.platform == "linux":  # where a thread and its chains can be niced
            with contextlib.suppress(OSError):
                os.nice(5)
        ended = self._attempt(ticket)
        with self._changed:
            now = self._clock()
            seconds = now - ticket.since if ended else ticket.seconds(now)
            if ticket.job.kind is not None and (ended or lanes.lane_for(seconds) > ticket.lane):
                quickest = min(seconds, self._seconds.get(ticket.job.kind) or seconds)
                self._seconds.put(ticket.job.kind, quickest)
            ticket.lane, ticket.stop = max(ticket.lane, lanes.lane_for(seconds)), None
            if ended:
                del self._tickets[ticket.job.key]
            self._schedule()

    def _attempt(self, ticket: Ticket) -> bool:
        """Run the job; false if it was interrupted."""
        job = ticket.job
        assert ticket.stop

        def report(progress: Progress) -> None:
            shortage = server_memory.shortage(share=1.0)
            with self._changed:
                if ticket.progress.stage != "sampling":
                    ticket.since = self._clock()
                ticket.progress = progress
                self._schedule()
                running = [other for other in self._tickets.values() if other.stop]
                longest = max(running, key=lambda other: (other.lane, -other.since))
            if shortage and ticket is longest and progress.stage == "sampling":
                raise TurnoutError(shortage)

        try:
            self._keep(job, job.run(report, ticket.stop))
        except Cancelled:
            return False
        except TurnoutError as error:
            self._errors.put(job.key, str(error))
        except BaseException as error:  # a panic in the sampler is no `Exception`
            _log.exception("Job %s failed", job.key[:8])
            self._errors.put(
                job.key,
                f"The fit stopped unexpectedly ({type(error).__name__}). "
                "The server's log has the details.",
            )
        return True

    def _keep(self, job: Job[Any], result: Any) -> None:
        self._finished.put(job.key, (result, _fingerprint(job)), max(bytes_held(result), 1))


def _fingerprint(job: Job[Any]) -> str:
    return "" if job.data is None else job.data.fingerprint


def _done(job: Job[Any], result: Any) -> Status:
    # Keys ignore titles and labels, so the result may hold another owner's.
    held = getattr(result, "data", None)
    if job.data is not None and type(held) is type(job.data) and held is not job.data:
        with contextlib.suppress(TypeError):  # not a dataclass, or `data` is no field of it
            result = dataclasses.replace(result, data=job.data)
    verdict = result.diagnostics.verdict if isinstance(result, Fit) else ""
    return Status(job.key, "done", verdict, 1.0, result)


_SHARED = FitQueue()


def shared_queue() -> FitQueue:
    """The one queue of this process."""
    return _SHARED


def share(queue: FitQueue) -> None:
    """Make `queue` the one of this process, before anyone has asked for a fit."""
    global _SHARED
    _SHARED = queue
