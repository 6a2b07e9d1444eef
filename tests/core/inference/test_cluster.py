"""The app's queue on a Dask cluster on loopback."""

import time

import numpy as np
import psutil
import pytest

import turnout_core as tc
from turnout_core.inference.cluster import Cluster
from turnout_core.inference.fitting import stored_fit
from turnout_core.inference.queue import FitQueue, Request

PATIENCE = 300


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def test_fits_outlive_a_killed_worker_and_stop_when_cancelled(small):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    wanted = Request(small, tc.ModelSpec("PM"), 5, sampler=tc.Sampler(tune=3000))
    endless = Request(small, tc.ModelSpec("PM"), 5, sampler=tc.Sampler(tune=2_000_000))
    expected = tc.fit(small, wanted.spec, **wanted.options, cache=False)
    with distributed.LocalCluster(n_workers=1, **local) as dask:
        cluster = Cluster(dask.scheduler_address)
        queue = FitQueue(fit=cluster.fit, places=cluster.places)
        (nanny,) = dask.workers.values()

        def sampling(request):
            return queue.request(request, "a").message in ("Setting up", "Sampling")

        until(lambda: sampling(wanted))
        psutil.Process(killed := nanny.pid).kill()
        assert queue.wait(PATIENCE)
        assert nanny.pid != killed
        fit = queue.request(wanted, "a").fit
        assert np.array_equal(fit.draws("intercept"), expected.draws("intercept"))
        assert stored_fit(small, wanted.spec, **wanted.options).key == expected.key

        until(lambda: sampling(endless))
        queue.cancel(endless.key, "a")
        with distributed.Client(dask, set_as_default=False) as client:
            until(
                lambda: (
                    not any(client.run(lambda dask_worker: len(dask_worker.state.tasks)).values())
                )
            )

        dask.close()
        queue.retry(endless.key, "a")
        assert "scheduler" in until(
            lambda: (s := queue.request(endless, "a")).state == "failed" and s.message
        )
        cluster.close()
