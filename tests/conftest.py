"""Fixtures for every test: a private fit store, and the real data when it is at hand."""

import os
from functools import cache
from pathlib import Path

import pytest

import turnout_core as tc
from tests.small import small_dataset
from turnout_core import paths


def _folder(variable):
    folder = os.environ.get(variable)
    if folder and Path(folder).is_dir():
        return Path(folder)
    reason = f"{variable} does not name a folder of real test data (see docs/development.md)"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session", autouse=True)
def _private_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        # Compiled kernels outlast the test run.
        patch.setenv("NUMBA_CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR") or str(paths.cache_dir()))
        # Workers have a folder each under one for the run, and share its fits.
        own = tmp_path_factory.getbasetemp()
        run = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
        patch.setenv("TURNOUT_CACHE_DIR", str(run / "cache"))
        patch.delenv("TURNOUT_DATA_DIR", raising=False)
        patch.delenv("TURNOUT_DATA_URL", raising=False)
        yield


@pytest.fixture(scope="session")
def data_dir():
    """Holds `estonia-2023/`, `us-2016/` and `exports/`."""
    return _folder("TURNOUT_TEST_DATA")


@pytest.fixture(scope="session")
def reference_dir():
    return _folder("TURNOUT_TEST_REFERENCE")


@pytest.fixture(scope="session")
def estonia(data_dir):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TURNOUT_DATA_DIR", str(data_dir))
        return tc.load_dataset("estonia-2023")


@pytest.fixture(scope="session")
def demo():
    return tc.load_dataset("demo")


@pytest.fixture(scope="session")
def estonia_fit(estonia):
    """`estonia_fit("FS", priors="flat")`: seeded, and shared between tests."""
    return cache(lambda model, **options: tc.fit(estonia, tc.ModelSpec(model, **options)))


@pytest.fixture(scope="session")
def demo_fit(demo):
    return cache(lambda model, **options: tc.fit(demo, tc.ModelSpec(model, **options)))


@pytest.fixture(scope="session")
def small():
    return small_dataset()
