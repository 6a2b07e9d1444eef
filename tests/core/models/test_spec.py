import json

import numpy as np
import pytest

import turnout_core as tc
from turnout_core.models import priors
from turnout_core.models.presets import paper_runs


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "XY"}, "'BP', 'EI', 'GG', 'PM' or 'FS'"),
        ({"dimension": ["age"]}, "dimension: unknown setting; choose from model"),
        ({"dimensions": ["height"]}, "no dimension 'height'; choose from age, school"),
        ({"expect_turnout": (62, 4)}, "a mean between 0 and 1"),
        ({"predictors": ["income"]}, "no predictor 'income'; the dataset has none"),
        ({"margins": ["sex"]}, "no margin 'sex'; choose from town, age"),
        ({"margins": []}, "needs official results"),
        ({"surveys": []}, "needs a poll"),
        ({"interactions": [("age", "age")]}, "two different model dimensions"),
        ({"priors": "vague"}, "neither a file nor a preset"),
        ({"priors": {"intercept": {"sigma": 0}}}, "sigma: Input should be greater than 0"),
        ({"priors": {"rho": {"family": "fixed", "value": 1}}}, "strictly between -1 and 1"),
    ],
)
def test_impossible_specs_say_why(small, options, message):
    with pytest.raises(tc.TurnoutError, match=message):
        tc.ModelSpec(**options).resolve(small)


def test_a_resolved_spec_is_canonical_and_survives_json(small):
    one = tc.ModelSpec("fs", dimensions=["town", "age"], interactions=[("town", "age")])
    other = tc.ModelSpec("FS", dimensions=["age", "town"], interactions="all")
    resolved = one.resolve(small)
    assert resolved == other.resolve(small) == resolved.resolve(small)
    assert tc.ModelSpec(**json.loads(resolved.model_dump_json())) == resolved


def test_the_papers_priors_have_the_properties_it_states():
    paper = tc.Priors()
    assert priors.distribution(paper.overreporting).sf(0) == pytest.approx(0.9)
    assert priors.distribution(paper.overreporting).pdf([0.2, -0.02]) == pytest.approx(
        4.5 * np.exp([-5 * 0.2, -45 * 0.02])
    )
    assert priors.distribution(paper.rho).interval(0.8) == pytest.approx((-0.1, 0.71), abs=0.03)


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("p.toml", 'preset = "flat"\n[rho]\nalpha = 4', "utf-8-sig"),
        ("p.json", '{"version": 1, "preset": "flat", "rho": {"alpha": 4}}', "utf-16"),
    ],
)
def test_a_priors_file_changes_only_what_it_names(tmp_path, name, text, encoding):
    (tmp_path / name).write_text(text, encoding=encoding)
    expected = priors.PRESETS["flat"].replace(rho=priors.Correlation(alpha=4, beta=1))
    assert tc.ModelSpec("FS", priors=tmp_path / name).priors == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("[roh]\nalpha = 1", "roh: unknown"),
        ("version = 2", "not 2"),
        ("rho =", "Invalid value"),
    ],
)
def test_a_bad_priors_file_is_named(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(tc.TurnoutError, match=rf"mine\.toml: .*{message}"):
        tc.ModelSpec("FS", priors=tmp_path / "mine.toml")


def test_presets_offer_only_what_the_dataset_allows(small):
    no_results = tc.Dataset("poll only", small.population, small.surveys)
    assert list(paper_runs(no_results)) == ["BP, all pairs"]
