import pytest

import turnout_core as tc
from tests.awkward import awkward_election


@pytest.fixture(scope="session")
def awkward():
    return awkward_election()


@pytest.fixture(scope="session")
def awkward_fs(awkward):
    """Short, and so not converged: for tests of arithmetic on its draws."""
    sampler = tc.Sampler(chains=2, tune=100, draws=60, max_draws=60)
    return tc.fit(awkward, tc.ModelSpec("FS", selection_errors="student-t"), sampler=sampler)
