import dataclasses
import threading
from queue import SimpleQueue

import numpy as np
import pytest

import turnout_core as tc
from turnout_core.errors import Cancelled, DataError
from turnout_core.inference.convergence import Diagnostics
from turnout_core.inference.queue import FitQueue, Priority, Request
from turnout_core.inference.settings import Progress

PATIENCE = 30


class Sampler:
    """Stands in for `fit`. Each fit reports its seed, then waits to be finished or cancelled."""

    def __init__(self):
        self._started, self._outcomes, self.seeds, self.store = SimpleQueue(), [], [], {}

    def fit(self, data, spec, *, seed, engine, sampler, progress, cancel):
        progress(Progress("sampling", 0.25, "Sampling"))
        self.seeds.append(seed)
        self._started.put(seed)
        while not self._outcomes:
            if cancel.wait(0.001):
                raise Cancelled
        if error := self._outcomes.pop():
            raise error
        return self.made(data, spec, seed)

    def made(self, data, spec, seed):
        diagnostics = Diagnostics(1.0, 900, 0, 100, 0.1, None, None)
        posterior = {"intercept": np.zeros(100)}
        return tc.Fit(data, spec, tc.Sampler(), seed, "fast", "", posterior, {}, diagnostics)

    def stored(self, data, spec, *, seed, **options):
        return self.store.get(seed)

    def started(self):
        return self._started.get(timeout=PATIENCE)

    def finish(self, error=None):
        self._outcomes.append(error)


@pytest.fixture
def sampler():
    return Sampler()


@pytest.fixture
def queue(sampler):
    queue = FitQueue(
        memory=2000, patience=0, fit=sampler.fit, stored=sampler.stored, places=lambda: (1, 1, 1)
    )
    yield queue
    assert queue.wait(PATIENCE)


@pytest.fixture
def job(demo):
    return lambda seed: Request(demo, tc.ModelSpec("PM"), seed)


def complete(queue, sampler, error=None):
    sampler.finish(error)
    assert queue.wait(PATIENCE)


def test_a_class_asking_for_one_run_causes_one_fit(queue, sampler, job):
    pupils = [threading.Thread(target=queue.request, args=(job(1), n)) for n in range(20)]
    for pupil in pupils:
        pupil.start()
    for pupil in pupils:
        pupil.join()
    sampler.started()
    status = queue.request(job(1), 0)
    assert (status.state, status.fraction, status.message) == ("running", 0.25, "Sampling")
    complete(queue, sampler)
    assert {queue.request(job(1), n).state for n in range(20)} == {"done"}
    assert sampler.seeds == [1]


def test_fits_run_one_at_a_time_in_order(queue, sampler, job):
    last = [queue.request(job(seed), "a") for seed in (1, 2, 3)][-1]
    assert (last.state, last.message) == ("waiting", "Waiting for 2 fits ahead")
    for seed in (1, 2, 3):
        assert sampler.started() == seed
        assert sampler.seeds[-1] == seed
        sampler.finish()


def test_cancel_spares_a_fit_that_someone_else_wants(queue, sampler, job):
    queue.request(job(1), "a")
    queue.request(job(1), "b")
    sampler.started()
    queue.cancel(job(1).key, "a")
    assert queue.request(job(1), "a").state == "cancelled"
    assert not queue.wait(0.05)
    complete(queue, sampler)
    assert queue.request(job(1), "b").state == "done"
    assert sampler.seeds == [1]


def test_a_cancelled_fit_waits_to_be_started_again(queue, sampler, job):
    queue.request(job(1), "a")
    queue.request(job(2), "a")
    sampler.started()
    for seed in (2, 1):
        queue.cancel(job(seed).key, "a")
    assert queue.wait(PATIENCE)
    assert [queue.request(job(seed), "a").state for seed in (1, 2)] == ["cancelled"] * 2
    assert sampler.seeds == [1]
    queue.retry(job(1).key, "a")
    assert queue.request(job(1), "a").pending
    complete(queue, sampler)
    assert queue.request(job(1), "a").state == "done"


def test_a_request_that_meets_a_stopping_job_is_not_lost(queue, sampler, job):
    queue.request(job(1), "a")
    sampler.started()
    queue.release(job(1).key, "a")
    queue.request(job(1), "b")
    assert sampler.started() == 1
    complete(queue, sampler)
    assert queue.request(job(1), "b").state == "done"


def test_an_interactive_fit_interrupts_background_work(queue, sampler, job):
    for seed in (1, 2):
        queue.request(job(seed), "sweep", Priority.BACKGROUND)
    assert sampler.started() == 1
    assert not queue.interactive
    queue.request(job(3), "analyst")
    assert queue.interactive
    for seed in (3, 1, 2):
        assert sampler.started() == seed
        sampler.finish()


def test_background_work_that_someone_waits_for_is_not_interrupted(queue, sampler, job):
    queue.request(job(1), "sweep", Priority.BACKGROUND)
    sampler.started()
    queue.request(job(1), "teacher")
    queue.request(job(2), "analyst")
    sampler.finish()
    assert sampler.started() == 2
    complete(queue, sampler)
    assert sampler.seeds == [1, 2]


@pytest.mark.parametrize(
    ("error", "message"),
    [(DataError("No such poll."), "No such poll."), (MemoryError(), "unexpectedly (MemoryError)")],
)
def test_an_error_is_kept_as_a_message_until_a_retry(queue, sampler, job, error, message):
    queue.request(job(1), "a")
    complete(queue, sampler, error)
    status = queue.request(job(1), "a")
    assert status.state == "failed"
    assert message in status.message
    queue.retry(status.key, "a")
    queue.request(job(1), "a")
    complete(queue, sampler)
    assert queue.request(job(1), "a").state == "done"


def test_an_impossible_spec_fails_without_queueing(queue, demo):
    status = queue.request(Request(demo, tc.ModelSpec("PM", margins=["shoe size"])), "a")
    assert status.state == "failed"
    assert "shoe size" in status.message


def test_a_stored_fit_passes_a_busy_queue(queue, sampler, job, demo):
    sampler.store[2] = sampler.made(demo, tc.ModelSpec("PM"), 2)
    queue.request(job(1), "a")
    assert queue.request(job(2), "a").fit is sampler.store[2]
    complete(queue, sampler)


def test_memory_keeps_the_most_recently_used_fits(queue, sampler, job):
    for seed in (1, 2, 1, 3):  # 800 bytes each, and room for 2,000
        if queue.request(job(seed), "a").pending:
            complete(queue, sampler)
    assert [queue.request(job(seed), "a").pending for seed in (1, 3, 2)] == [False, False, True]
    complete(queue, sampler)


def test_a_shared_fit_wears_each_owners_own_labels(queue, sampler, demo):
    secret = dataclasses.replace(demo, title="Client poll", labels={"gender": "Secret"})
    queue.request(Request(secret, tc.ModelSpec("PM")), "a")
    complete(queue, sampler)
    assert queue.request(Request(demo, tc.ModelSpec("PM")), "b").fit.data is demo
