"""Who waits for whom, with jobs that end when told to and a clock that moves when told to."""

import threading
from queue import SimpleQueue

import pytest

from turnout_core import memory
from turnout_core.errors import Cancelled
from turnout_core.inference import lanes
from turnout_core.inference.jobs import Job, Priority
from turnout_core.inference.queue import GRACE_SECONDS, MAX_JOBS_EACH, FitQueue
from turnout_core.inference.settings import Progress

PATIENCE = 30


class Server:
    def __init__(self, places=(1, 1, 1)):
        self.now, self.jobs, self._ends, self._started = 0.0, {}, {}, SimpleQueue()
        self.queue = FitQueue(places=lambda: places, clock=lambda: self.now)

    def ask(self, name, owner="a", present=lambda: True, stage="sampling", **about):
        end = self._ends.setdefault(name, threading.Event())

        def run(progress, cancel):
            progress(Progress(stage, 0.5, "Working"))
            self._started.put(name)
            while not end.is_set():
                if cancel.wait(0.002):
                    raise Cancelled
                progress(Progress(stage, 0.5, "Working"))
            return name.upper()

        job = self.jobs.setdefault(name, Job(name, run, **about))
        return self.queue.request(job, owner, present=present)

    def started(self):
        return self._started.get(timeout=PATIENCE)

    def end(self, *names):
        for name in names or self._ends:
            self._ends[name].set()


@pytest.fixture
def server():
    server = Server()
    yield server
    server.end()
    assert server.queue.wait(PATIENCE)


def test_any_job_reports_progress_and_gives_its_result(server):
    server.ask("flows")
    server.started()
    assert (server.ask("flows").message, server.ask("flows").fraction) == ("Working", 0.5)
    server.end()
    assert server.queue.wait(PATIENCE)
    assert (server.ask("flows").result, server.ask("flows").fit) == ("FLOWS", None)


def test_a_short_job_passes_jobs_known_to_be_long(server):
    server.ask("long", seconds=100)
    server.ask("longer", seconds=200)
    assert server.started() == "long"
    assert server.ask("short", "b").state == "running"
    assert server.ask("longer").state == "waiting"


def test_a_job_that_turns_out_long_moves_aside_without_starting_again(server):
    server.ask("surprise")
    server.started()
    assert server.ask("short", "b").state == "waiting"
    server.now += 6
    server.ask("short", "b")
    assert server.started() == "short"
    assert server.ask("surprise").state == "running"


def test_with_no_room_above_it_gives_way_only_when_its_place_is_wanted(server):
    server.ask("middling", seconds=20)
    server.started()
    server.ask("surprise")
    server.started()
    server.now += 6
    assert server.ask("surprise").state == "running"
    server.ask("short", "b")
    assert server.started() == "short"
    assert server.ask("surprise").state == "waiting"
    server.end("middling")
    assert server.started() == "surprise"


def test_compiling_does_not_make_a_job_long(server):
    server.ask("first", stage="compiling")
    server.started()
    server.now += 60
    assert server.ask("second").state == "waiting"


def test_a_kind_of_job_is_expected_to_take_what_it_took(server):
    server.ask("first", kind="heavy")
    server.started()
    server.now += 60
    server.end()
    assert server.queue.wait(PATIENCE)
    server.ask("second", kind="heavy")
    assert server.ask("short", "b").state == "running"


def test_visitors_take_turns(server):
    for number in range(4):
        server.ask(f"a{number}")
    server.ask("b0", "b")
    server.ask("b1", "b")
    order = []
    for _ in range(6):
        order.append(server.started())
        server.end(order[-1])
    assert order == ["a0", "b0", "a1", "b1", "a2", "a3"]


def test_one_visitor_cannot_fill_the_queue(server):
    statuses = [server.ask(f"a{number}") for number in range(MAX_JOBS_EACH + 5)]
    assert [s.message for s in statuses].count("Waiting for your other fits") == 5
    assert server.ask("b", "b").message == "Waiting for 1 fit ahead"


def test_more_cores_run_more_jobs():
    server = Server(places=(3, 1, 1))
    assert [server.ask(name).state for name in "wxyz"] == ["running"] * 3 + ["waiting"]
    server.end()
    assert server.queue.wait(PATIENCE)


def test_a_closed_tab_stops_its_jobs_but_a_reload_does_not(server):
    for name in ("running", "waiting"):
        server.ask(name, present=lambda: False, seconds=100)
    server.started()
    server.now += GRACE_SECONDS - 1
    assert not server.queue.wait(0.05)
    server.now += 2
    assert server.queue.wait(PATIENCE)


def test_background_work_that_a_crowd_wants_is_not_put_off():
    def ticket(lane, priority, owners):
        wish = lanes.Interest(priority, lambda: True, 0.0)
        return lanes.Ticket(Job("key", print), lane, 0, dict.fromkeys(range(owners), wish))

    refit = ticket(0, Priority.INTERACTIVE, 1)
    few, crowd = (ticket(1, Priority.BACKGROUND, n) for n in (lanes.CROWD - 1, lanes.CROWD))
    assert lanes.arrange([refit, few], (1, 1, 1), 0.0) == [refit]
    assert lanes.arrange([refit, crowd], (1, 1, 1), 0.0) == [refit, crowd]


def test_past_the_memory_limit_the_longest_job_stops_and_the_rest_carry_on(server, monkeypatch):
    server.ask("long", seconds=100)
    server.started()
    server.ask("short", "b")
    server.started()
    monkeypatch.setenv(memory.VARIABLE, "1000")
    monkeypatch.setattr(memory, "used", lambda: 950 * 10**6)
    assert "its limit is 1,000 MB" in server.ask("new", "c").message
    assert server.ask("long").state == "running"

    def used():
        return 10**6 * (1100 if "long" in server.queue._tickets else 500)

    monkeypatch.setattr(memory, "used", used)
    with server.queue._changed:
        assert server.queue._changed.wait_for(lambda: used() < 10**9, PATIENCE)
    assert "no memory left" in server.ask("long").message
    assert server.ask("short", "b").state == "running"
    assert server.ask("new", "c").pending


def test_on_a_busy_machine_like_jobs_neither_restart_each_other_nor_join_the_long_ones(server):
    server.ask("middling", seconds=20)
    server.ask("endless", seconds=1000)
    server.ask("first", "b", kind="refit")
    assert {server.started() for _ in range(3)} == {"middling", "endless", "first"}
    server.now += 10
    assert server.ask("second", "c", kind="refit").state == "waiting"
    assert not server.queue._tickets["first"].stop.is_set()
    server.end("middling")
    server.queue.release("second", "c")
    server.now += 50
    server.end("first")
    with server.queue._changed:
        assert server.queue._changed.wait_for(lambda: len(server.queue._tickets) == 1, PATIENCE)
    assert server.ask("third", "d", kind="refit").state == "running"


def test_background_work_in_a_slower_lane_gives_way_too(server):
    server.ask("sweep", seconds=20)
    server.queue.release("sweep", "a")
    assert server.queue.wait(PATIENCE)
    server.ask("short")
    status = server.queue.request(server.jobs["sweep"], "b", Priority.BACKGROUND)
    assert status.state == "waiting"
