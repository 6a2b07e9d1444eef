import pytest

import turnout_core as tc
from tests import parties


@pytest.fixture(scope="session")
def small_choices():
    return tc.fit_choices(tc.fit(parties.election(), tc.ModelSpec("PM")))
