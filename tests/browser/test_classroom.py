import pytest

from benchmarks.classroom import hold_class

pytestmark = pytest.mark.browser


def test_a_small_class_shares_two_fits_that_survive_a_kill(chromium, empty_mirror, tmp_path):
    outcome = hold_class(chromium, tmp_path, {"TURNOUT_DATA_URL": empty_mirror.url}, size=3)
    assert (outcome.fits, outcome.charts, outcome.errors, outcome.refits) == (2, 3, [], 0)
