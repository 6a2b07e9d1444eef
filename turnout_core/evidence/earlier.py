"""An earlier election as soft evidence: its gaps between groups, give or take their drift."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import scipy

from turnout_core.data.dataset import Dataset
from turnout_core.data.groups import group_index
from turnout_core.data.tables import Margin
from turnout_core.evidence.pattern import Drift
from turnout_core.evidence.recognition import PatternColumns, Recognised, recognise
from turnout_core.evidence.shapes import age_shape, indicators
from turnout_core.evidence.soft import SoftEvidence

#: A cross-table takes a factor for each category. Past this many, its one-way sums stand for it.
MAX_FACTORS = 120
#: Most elections are much like the last and a few are not, as with the pattern.
DEGREES_OF_FREEDOM = 5.0


def earlier_evidence(
    data: Dataset,
    tables: Sequence[Margin],
    drift: Drift,
    stated: PatternColumns | None = None,
    *,
    level: bool = False,
) -> list[SoftEvidence]:
    """With `level`, the earlier total is evidence too: for when nothing else gives one."""
    parts = [(table.name, part) for table in tables for part in _parts(table) if len(part) > 1]
    # Several tables by one column share most of their drift, so together they count as one.
    repeats = Counter(column for _, part in parts for column in _by(part))
    found = []
    for name, part in parts:
        roles = recognise(data, _by(part), stated and stated.within(_by(part)))
        widening = np.sqrt(max(repeats[column] for column in _by(part)))
        found.append(_gaps(name, part, roles, drift, widening))
    if level:
        total = np.array(
            [scipy.special.ndtri(np.mean([table.turnout for table in tables]).clip(0.01, 0.99))]
        )
        everyone, spread = pd.DataFrame(index=range(1)), np.array([drift.total])
        found.append(SoftEvidence("Earlier total", (), everyone, total, spread, np.zeros((1, 0))))
    return found


def _by(part: pd.DataFrame) -> tuple[str, ...]:
    return tuple(part.columns[:-2])


def _parts(margin: Margin) -> list[pd.DataFrame]:
    table = margin.table.loc[margin.table["eligible"] > 0, [*margin.by, "voters", "eligible"]]
    if len(margin.by) < 2 or sum(table[column].nunique() for column in margin.by) <= MAX_FACTORS:
        return [table.reset_index(drop=True)]
    sums = []
    for column in margin.by:
        index, groups = group_index(table, [column])
        sums.append(
            groups.assign(**{n: np.bincount(index, table[n]) for n in ("voters", "eligible")})
        )
    return sums


def _gaps(
    name: str, part: pd.DataFrame, roles: Mapping[str, Recognised], drift: Drift, widening: float
) -> SoftEvidence:
    by, people = _by(part), part["eligible"].to_numpy(float)
    rate = (part["voters"].to_numpy(float) + 0.5) / (people + 1)
    probit = scipy.special.ndtri(rate)
    chance = rate * (1 - rate) / (people + 1) * 2 * np.pi * np.exp(probit**2)
    variance = np.zeros(len(part))
    factors = [drift.stretch * (probit - np.average(probit, weights=people))[:, None]]
    role_of = {one.column: role for role, one in roles.items()}
    for column in by:
        role, labels = role_of.get(column, "group"), part[column]
        if role == "age" and set(labels) <= set(roles[role].places):
            _, noise, modes = age_shape(drift.age, [roles[role].places[band] for band in labels])
            variance += np.minimum(noise, drift.group) ** 2
            factors.append(modes)
            continue
        sd = {"sex": drift.sex, "education": drift.education}.get(role, drift.group)
        if len(by) == 1:
            variance += sd**2
        else:
            factors.append(sd * indicators(labels))
    variance += drift.group**2 * (len(by) > 1)
    return SoftEvidence(
        f"Earlier election, {name}",
        by,
        part[list(by)],
        probit,
        np.sqrt(widening**2 * variance + chance),
        widening * np.hstack(factors),
        free_level=True,
        degrees_of_freedom=DEGREES_OF_FREEDOM if "age" in roles else np.inf,
    )
