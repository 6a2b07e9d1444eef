"""The soft evidence that a resolved spec asks for: a pattern, earlier elections and a total."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import scipy

from turnout_core.data.dataset import Dataset
from turnout_core.evidence.earlier import earlier_evidence
from turnout_core.evidence.pattern import Pattern, world
from turnout_core.evidence.poll_errors import PollError, poll_error
from turnout_core.evidence.recognition import Recognised, recognise
from turnout_core.evidence.shapes import SHAPES, age_shape, indicators
from turnout_core.evidence.soft import SoftEvidence

if TYPE_CHECKING:
    from turnout_core.models.spec import ModelSpec

ALL_ADULTS = (18, np.inf)
#: With more regions, the mere shape of their results would carry the age curve far into heavy
#: tails. The pattern is then normal, with the same spread.
MANY_REGIONS = 100


def chosen_pattern(spec: "ModelSpec") -> Pattern | None:
    if isinstance(spec.pattern, Pattern):
        return spec.pattern
    return world() if spec.pattern == "world" else None


def patterned(data: Dataset, spec: "ModelSpec") -> dict[str, Recognised]:
    """The dimensions of a resolved spec that its pattern speaks of, by role."""
    if (pattern := chosen_pattern(spec)) is None:
        return {}
    curves = {"age": pattern.age, "sex": pattern.women, "education": pattern.education}
    found = recognise(data, spec.dimensions or (), spec.pattern_columns)
    return {role: one for role, one in found.items() if curves[role]}


def soft_evidence(data: Dataset, spec: "ModelSpec") -> tuple[SoftEvidence, ...]:
    found = list(pattern_evidence(data, spec).values())
    if spec.earlier:
        pattern = chosen_pattern(spec)
        drift = (pattern and pattern.drift) or world().drift
        assert drift is not None
        tables = [table for table in data.earlier if table.name in spec.earlier]
        level_known = bool(spec.margins or spec.expect_turnout)
        found += earlier_evidence(data, tables, drift, spec.pattern_columns, level=not level_known)
    if spec.expect_turnout:
        found.append(expected_total(*spec.expect_turnout))
    return tuple(found)


def expected_total(mean: float, sd: float) -> SoftEvidence:
    """The normal on the probit whose turnout has this mean and, to first order, this sd."""
    centre = scipy.special.ndtri(mean)
    spread = min(sd * np.sqrt(2 * np.pi) * np.exp(centre**2 / 2), 1.0)
    probit = np.array([centre * np.sqrt(1 + spread**2)])
    everyone = pd.DataFrame(index=range(1))
    return SoftEvidence(
        "Expected total", (), everyone, probit, np.array([spread]), np.zeros((1, 0))
    )


def pattern_evidence(data: Dataset, spec: "ModelSpec") -> dict[str, SoftEvidence]:
    """What the pattern says of each role that the model has."""
    pattern, roles, found = chosen_pattern(spec), patterned(data, spec), {}
    if pattern is None:
        return {}
    width, nu = spec.priors.pattern_width, pattern.degrees_of_freedom or np.inf
    tables = [m for m in data.margins if m.name in (spec.margins or ())]
    tables += [m for m in data.earlier if m.name in (spec.earlier or ())]
    if nu < np.inf and any(len(margin.table) > MANY_REGIONS for margin in tables):
        width, nu = width * np.sqrt(nu / (nu - 2)), np.inf
    for role, shape in SHAPES.items():
        if one := roles.get(role):
            table = _groups(data, one)
            places = [one.places[label] for label in table[one.column]]
            mean, noise, factors = shape(getattr(pattern, role), places)
            found[role] = SoftEvidence(
                f"Pattern by {role}",
                (one.column,),
                table,
                mean,
                width * noise,
                width * factors,
                free_level=True,
                degrees_of_freedom=nu,
            )
    if "sex" in roles:
        found["sex"] = _sex_evidence(data, spec, pattern, roles)
    return found


def _groups(data: Dataset, *recognised: Recognised) -> pd.DataFrame:
    by = [one.column for one in recognised]
    return data.groups(by, {one.column: list(one.places) for one in recognised})[1][by]


def _sex_evidence(
    data: Dataset, spec: "ModelSpec", pattern: Pattern, roles: Mapping[str, Recognised]
) -> SoftEvidence:
    """Women's lead over men, in each age band if the model lets it differ by age."""
    assert pattern.women is not None
    sex, age, width = roles["sex"], roles.get("age"), spec.priors.pattern_width
    pairs = [set(pair) for pair in spec.interactions]
    if age and (spec.small_pairs or {age.column, sex.column} in pairs):
        table = _groups(data, age, sex)
        bands = [age.places[label] for label in table[age.column]]
        levels = 3 * indicators(table[age.column])  # the age curve is spoken of elsewhere
    else:
        table = _groups(data, sex)
        bands, levels = [ALL_ADULTS] * len(table), np.zeros((len(table), 0))
    half = np.array([sex.places[label] - 0.5 for label in table[sex.column]])
    lead, _, factors = age_shape(pattern.women, bands)
    return SoftEvidence(
        "Pattern by sex",
        tuple(table.columns),
        table,
        half * lead,
        np.full(len(table), width * pattern.women.noise),
        np.hstack([width * half[:, None] * factors, levels]),
        free_level=True,
    )


def poll_bias(data: Dataset, spec: "ModelSpec", column: str) -> PollError:
    """How a poll that records `column` is expected to err by it."""
    pattern = chosen_pattern(spec)
    return poll_error(data, column, pattern.frailty if pattern else 0.0, spec.pattern_columns)
