import dataclasses
import io
import os
import subprocess
import sys

import numpy as np
import pytest

import turnout_core as tc
from turnout_core.inference import serialise
from turnout_core.inference.fitting import fit_key
from turnout_core.inference.store import FitStore

SPEC = tc.ModelSpec("PM")


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("TURNOUT_CACHE_DIR", str(tmp_path))
    return FitStore()


@pytest.fixture(scope="module")
def fit(small):
    return tc.fit(small, SPEC, cache=False)


def sampled(data):
    stages = []
    result = tc.fit(data, SPEC, progress=lambda progress: stages.append(progress.stage))
    return result, "sampling" in stages


def test_a_second_request_is_read_from_the_store(small):
    (first, sampled_first), (second, sampled_again) = sampled(small), sampled(small)
    assert (sampled_first, sampled_again) == (True, False)
    assert second.diagnostics == first.diagnostics
    assert second.margin("age").equals(first.margin("age"))


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:9000] + b"12345678" + b[9008:]],
    ids=["empty", "cut short", "overwritten"],
)
def test_a_damaged_entry_is_refitted(small, store, fit, damage):
    store.put(fit)
    (path,) = store.folder.glob("*.npz")
    path.write_bytes(damage(path.read_bytes()))
    again, resampled = sampled(small)
    assert resampled
    np.testing.assert_array_equal(again.draws("intercept"), fit.draws("intercept"))
    assert store.get(fit.key, small) is not None


def test_pickles_and_later_formats_are_refused(small, fit, monkeypatch):
    buffer = io.BytesIO()
    np.savez(buffer, header=np.array([{}], dtype=object))
    with pytest.raises(tc.TurnoutError, match="not a whole array of numbers"):
        serialise.fit_from_bytes(buffer.getvalue(), small)
    with monkeypatch.context() as patch:
        patch.setattr(serialise, "FIT_FORMAT", 99)
        later = serialise.fit_to_bytes(fit)
    with pytest.raises(tc.TurnoutError, match="format is 99"):
        serialise.fit_from_bytes(later, small)


def test_the_least_recently_used_go_first(small, fit, tmp_path):
    store = FitStore(tmp_path / "own", max_bytes=int(2.5 * len(serialise.fit_to_bytes(fit))))
    for age, key in enumerate("ab"):
        store.put(dataclasses.replace(fit, key=key))
        os.utime(store.folder / f"{key}.npz", (age, age))
    store.get("a", small)
    store.put(dataclasses.replace(fit, key="c"))
    assert sorted(path.name for path in store.folder.iterdir()) == ["a.npz", "c.npz"]


def test_a_store_that_cannot_be_written_does_not_lose_the_fit(small, store):
    store.folder.write_text("a file where the folder should be")
    with pytest.warns(UserWarning, match="could not be stored"):
        assert tc.fit(small, SPEC).diagnostics.converged


def test_two_processes_that_want_one_fit_sample_once(store):
    script = (
        "import turnout_core as tc; from tests.small import small_dataset;"
        "tc.fit(small_dataset(), tc.ModelSpec('FS'), progress=lambda p: print(p.stage))"
    )
    both = [subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) for _ in "ab"]
    outputs = [process.communicate(timeout=600)[0] for process in both]
    assert [process.returncode for process in both] == [0, 0]
    assert sorted(b"sampling" in output for output in outputs) == [False, True]


def test_the_key_follows_content_and_nothing_else(small):
    key = fit_key(small, SPEC)
    assert fit_key(dataclasses.replace(small, name="other", labels={"age": "Years"}), SPEC) == key
    assert fit_key(small, SPEC.replace(margins=["town"], calibration="draws")) == key
    more = dataclasses.replace(small, population=small.population.eval("N = N + 1"))
    others = [
        fit_key(more, SPEC),
        fit_key(small, SPEC.replace(priors="flat")),
        fit_key(small, SPEC, seed=2),
        fit_key(small, SPEC, sampler=tc.Sampler(draws=600)),
    ]
    assert len({key, *others}) == 5
