"""When a poll is said to disagree with the pattern."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import turnout_core as tc
from tests.core.evidence.test_recognition import people
from turnout_core.evidence.conflict import departures, disagreements
from turnout_core.evidence.gather import pattern_evidence, poll_bias

CENSUS = people(age="18-24|25-34|35-44|45-54|55-64|65-74|75+")
AGES = CENSUS.categories("age")
SPEC = tc.ModelSpec("AE").resolve(CENSUS)


def polled(times, seed, labels=AGES):
    """2,000 respondents, whose age curve is `times` the pattern's."""
    curve = pattern_evidence(CENSUS, SPEC)["age"].probit
    rng = np.random.default_rng(seed)
    band = rng.integers(7, size=2000)
    answer = rng.random(2000) < ndtr(1 + times * curve[band])
    table = {"age": np.array(labels)[band], "answer": answer.astype(int), "count": 1}
    return dataclasses.replace(CENSUS, surveys=(tc.Survey("poll", pd.DataFrame(table)),))


def said(data, **options):
    return disagreements(data, tc.ModelSpec("AE", **options).resolve(data))


def test_a_reversed_curve_is_flagged_and_the_usual_one_is_not():
    assert all("run the other way" in said(polled(-1, seed))[0] for seed in range(10))
    assert not any(said(polled(1, seed)) for seed in range(10))


def test_a_poll_in_wider_bands_is_judged_in_them():
    wider = ["18-34"] * 2 + ["35-54"] * 2 + ["55+"] * 3
    assert said(polled(-1, 0, wider))
    assert not said(polled(1, 0, wider))


def test_nothing_is_said_once_results_settle_the_column_or_the_pattern_is_off():
    data = polled(-1, 0)
    assert not said(data, pattern="off")
    counts = tc.Margin(
        "age", ("age",), data.groups(["age"])[1][["age"]].assign(voters=60, eligible=100)
    )
    assert not said(dataclasses.replace(data, margins=(counts,)))


@pytest.mark.parametrize(("times", "doubts"), [(0, 0), (2, 0), (4, 1)])
def test_an_estimate_far_beyond_the_pattern_is_doubted(times, doubts):
    curve = pattern_evidence(CENSUS, SPEC)["age"].probit
    table = CENSUS.groups(["age"])[1].assign(mean=ndtr(0.5 + times * curve))
    assert len(departures(CENSUS, SPEC, {"age": table})) == doubts


def test_a_poll_is_expected_to_overstate_the_oldest_and_not_the_total():
    error = poll_bias(CENSUS, SPEC, "age")
    assert error.mean.argmax() == 6
    assert error.mean.sum() == pytest.approx(0)
    assert error.basis.sum(axis=0) == pytest.approx(0, abs=1e-9)
    assert not poll_bias(CENSUS, SPEC.replace(pattern="off"), "age").mean.any()
