"""The pattern's file, and the soft evidence made from it and from earlier elections."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import turnout_core as tc
from tests.core.evidence.test_recognition import people
from turnout_core.errors import SpecError
from turnout_core.evidence.gather import expected_total, pattern_evidence, soft_evidence

OWN = "[age]\nat = [18, 80]\nshift = [-0.3, 0.3]\nsd = 0.1\n"


def evidence(data, **options):
    return pattern_evidence(data, tc.ModelSpec("AE", **options).resolve(data))


def test_the_world_has_the_young_and_the_least_educated_voting_least():
    data = people(age="18-24|25-44|45-64|65-79|80+", sex="Male|Female", edu="Low|Medium|High")
    found = evidence(data)
    age, education = found["age"].probit, found["education"].probit
    assert (age.argmin(), age.argmax()) == (0, 3)
    assert 0.6 < education[2] - education[0] < 0.9
    lead = np.diff(found["sex"].probit.reshape(5, 2)).ravel()
    assert lead[0] > 0 > lead[-1]


def test_a_band_is_the_average_of_its_parts():
    fine = evidence(people(age="18-24|25-29|30-34|35+"))["age"]
    wide = evidence(people(age="18-24|25-34|35+"))["age"]
    assert wide.probit[1] == pytest.approx(fine.probit[1:3].mean(), abs=1e-3)
    assert wide.factors[1] == pytest.approx(fine.factors[1:3].mean(axis=0), abs=1e-3)


def test_an_own_pattern_travels_in_the_spec(tmp_path):
    (tmp_path / "own.toml").write_text(OWN)
    spec = tc.ModelSpec("PM", pattern=tmp_path / "own.toml")
    assert tc.ModelSpec(**spec.model_dump(mode="json")) == spec
    found = evidence(people(age="18|49|80", sex="Male|Female"), pattern=spec.pattern)
    assert list(found) == ["age"]
    assert found["age"].probit == pytest.approx([-0.3, 0, 0.3])
    assert np.linalg.norm(found["age"].factors, axis=1) == pytest.approx(0.1, rel=0.02)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("age,turnout\n18,0.5", "TOML or JSON"),
        ("version = 2\n" + OWN, "version 1, not 2"),
        ("title = 'x'", "at least one"),
        (OWN.replace("-0.3, 0.3", "0.3"), r"\[age\] `shift` has 1 figures"),
        (OWN.replace("-0.3, 0.3", "45, 70"), "shift.0"),
        (OWN.replace("-0.3", "nan"), "shift.0"),
        (OWN.replace("18, 80", "80, 18"), "must rise"),
        (OWN.replace("18, 80", "1940, 2000"), "between 10 and 120"),
        (OWN.replace("sd = 0.1", ""), "`sd` or `modes`"),
        (OWN.replace("[age]", "[ages]"), "ages: unknown"),
    ],
)
def test_a_malformed_pattern_is_refused_with_its_name_and_the_cause(tmp_path, text, cause):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(SpecError, match=f"own.toml: .*{cause}"):
        tc.ModelSpec("AE", pattern=tmp_path / "own.toml")


@pytest.mark.parametrize(("mean", "sd"), [(0.62, 0.04), (0.3, 0.08), (0.9, 0.02)])
def test_an_expected_total_has_the_mean_and_spread_asked_for(mean, sd):
    total = expected_total(mean, sd)
    probit = stats.norm(total.probit[0], total.noise[0])
    assert probit.expect(stats.norm.cdf) == pytest.approx(mean, abs=1e-6)
    spread = probit.expect(lambda z: (stats.norm.cdf(z) - mean) ** 2) ** 0.5
    assert spread == pytest.approx(sd, rel=0.05)


def with_earlier(regions, *by):
    data = people(region="|".join(f"r{i}" for i in range(regions)), age="18-39|40-64|65+")
    table = data.groups(by)[1].rename(columns={"population": "eligible"})
    table["voters"] = table["eligible"] * np.random.default_rng(1).uniform(0.4, 0.8, len(table))
    return dataclasses.replace(data, earlier=(tc.Margin("before", by, pd.DataFrame(table)),))


def test_an_earlier_cross_table_of_many_regions_stays_linear_in_size():
    data = with_earlier(2000, "region", "age")
    spec = tc.ModelSpec("AE", pattern="off", expect_turnout=(0.6, 0.05)).resolve(data)
    found = soft_evidence(data, spec)
    assert [one.by for one in found] == [("region",), ("age",), ()]
    assert found[0].factors.shape == (2000, 1)


def test_many_regions_get_normal_tails_of_the_same_spread():
    few, many = (evidence(with_earlier(regions, "region"))["age"] for regions in (20, 200))
    assert many.degrees_of_freedom == np.inf
    assert many.factors == pytest.approx(few.factors * stats.t(few.degrees_of_freedom).std())


def test_an_earlier_election_gives_its_gaps_and_its_level_only_if_nothing_else_does():
    data = with_earlier(4, "region", "age")
    gaps, level = soft_evidence(data, tc.ModelSpec("AE", pattern="off").resolve(data))
    table = data.earlier[0].table
    assert stats.norm.cdf(gaps.probit) == pytest.approx(
        table["voters"] / table["eligible"], abs=0.01
    )
    assert gaps.distance(gaps.probit + 0.5) == pytest.approx(0, abs=1e-6)
    assert stats.norm.cdf(level.probit[0]) == pytest.approx(data.earlier[0].turnout)
