"""Which jobs run now.

Jobs run in lanes by how long they take, and each lane has its own places, so a short job never
waits for a long one. A job that overstays moves up a lane. If that one is full, the job carries on
until its place is wanted, and then starts again in its turn. Within a lane, owners take turns.
"""

import bisect
import os
import threading
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, field
from typing import Any

from turnout_core.inference.jobs import Job, Priority
from turnout_core.inference.settings import Progress

#: The seconds that a job may take in each lane but the last.
LANE_SECONDS = (5.0, 40.0)
#: Background work that this many want goes first too: one long fit spares a class its refits.
CROWD = 5
_ALLOWANCE = 4
STARTING = Progress("sampling", 0.0, "Starting")


def usual_places() -> tuple[int, ...]:
    """A fit has four chains, but a short one spends much of its time on a single core."""
    usable = getattr(os, "sched_getaffinity", None)
    cores = len(usable(0)) if usable else os.cpu_count() or 1
    return max(cores // 2, 1), max(cores // 4, 1), max(cores // 4, 1)


def lane_for(seconds: float) -> int:
    return bisect.bisect_left(LANE_SECONDS, seconds)


@dataclass
class Interest:
    """One owner's wish for a job. `present` says whether they are still there, as at `seen`."""

    priority: Priority
    present: Callable[[], bool]
    seen: float


@dataclass(eq=False)
class Ticket:
    """A job in the queue. It runs while it has a `stop`; `since` leaves out any compiling."""

    job: Job[Any]
    lane: int
    turn: int
    wanted_by: dict[Hashable, Interest] = field(default_factory=dict)
    stop: threading.Event | None = None
    since: float = 0.0
    progress: Progress = STARTING

    @property
    def priority(self) -> Priority:
        if len(self.wanted_by) >= CROWD:
            return Priority.INTERACTIVE
        return min((i.priority for i in self.wanted_by.values()), default=Priority.BACKGROUND)

    def seconds(self, now: float) -> float:
        return now - self.since if self.stop and self.progress.stage == "sampling" else 0.0


def in_order(tickets: Collection[Ticket], lane: int) -> list[Ticket]:
    """A lane's jobs, running and then waiting, but interactive ones before all others."""
    mine = (ticket for ticket in tickets if ticket.lane == lane)
    return sorted(mine, key=lambda ticket: (ticket.priority, not ticket.stop, ticket.turn))


def arrange(tickets: Collection[Ticket], places: tuple[int, ...], now: float) -> list[Ticket]:
    """Move up or stop the jobs that must give way, and return those that can start."""

    def running(lane: int) -> list[Ticket]:
        return [ticket for ticket in tickets if ticket.lane == lane and ticket.stop]

    starting = []
    for lane in reversed(range(len(places))):
        for ticket in running(lane):
            if lane_for(ticket.seconds(now)) > lane:
                above = [t for t in tickets if t.lane == lane + 1 and t.priority <= ticket.priority]
                ticket.lane += len(above) < places[lane + 1]
    urgent = [t.lane for t in tickets if t.priority == Priority.INTERACTIVE]
    for lane in range(len(places)):
        queued = in_order(tickets, lane)
        waiting = [ticket for ticket in queued if not ticket.stop]
        # Those that overstay rank last, and so lose their places only to jobs that wait.
        queued.sort(key=lambda ticket: (ticket.priority, _overstays(ticket, waiting, now)))
        # Background work also leaves the cores to anyone waiting in a quicker lane.
        least = Priority.INTERACTIVE if min(urgent, default=lane) < lane else Priority.BACKGROUND
        chosen = [t for t in queued if t.wanted_by and t.priority <= least][: places[lane]]
        for ticket in queued:
            if ticket.stop and ticket not in chosen:
                ticket.stop.set()
        free = max(places[lane] - len(running(lane)), 0)
        starting += [ticket for ticket in chosen if not ticket.stop][:free]
    return starting


def _overstays(ticket: Ticket, waiting: list[Ticket], now: float) -> bool:
    """A busy machine slows all jobs of a kind alike, so they allow each other longer."""
    alike = ticket.job.kind is not None and all(t.job.kind == ticket.job.kind for t in waiting)
    return lane_for(ticket.seconds(now) / (_ALLOWANCE if alike else 1)) > ticket.lane
