"""Turnout and non-voters for the shapes of a map, where one shape may hold several regions."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import sparse

from turnout_core.analysis.findings import extremes
from turnout_core.analysis.margins import margin_table, margin_with_draws
from turnout_core.analysis.segments import about
from turnout_core.errors import SpecError
from turnout_core.inference.result import Fit, Where
from turnout_core.inference.summary import QUANTILES, summarise

MEASURES = {"turnout": "Turnout", "non-voters": "Non-voters"}


def by_shape(
    fits: Mapping[str, Fit],
    column: str,
    shape_of: Mapping[str, str],
    where: Where = None,
    measure: str = "turnout",
) -> pd.DataFrame:
    """A row for each run and each `shape` that has people within `where`.

    `regions` lists what the shape holds. Their voters are added up in each draw, so turnout is
    weighted by population. `mean` … `q95` describe the `measure`.
    """
    if measure not in MEASURES:
        raise SpecError(f"There is no measure {measure!r}; choose from {', '.join(MEASURES)}.")
    tables = []
    for name, fit in fits.items():
        groups = margin_table(fit, [column], where)
        regions = groups[column].astype(str)
        index, shapes = pd.factorize(regions.map(dict(shape_of)))
        if not len(shapes):
            raise SpecError("Nobody in this subgroup lives in a region that is on the map.")
        placed = np.flatnonzero(index >= 0)
        weights = sparse.csr_array(
            (groups["population"].to_numpy()[placed], (placed, index[placed])),
            shape=(len(groups), len(shapes)),
        )
        people, held = weights.sum(axis=0), regions.iloc[placed]
        if len(placed) == len(shapes):  # a region to a shape: its summary serves, with no draws
            summary = _one_region_each(groups.iloc[placed], measure)
        else:
            voters = margin_with_draws(fit, [column], where)[1] @ weights
            summary = summarise(voters / people if measure == "turnout" else people - voters)
            held = held.groupby(index[placed]).agg(", ".join)
        table = {
            **{"run": name, "shape": shapes, "population": people},
            "regions": held.to_numpy(),
            **summary,
            "converged": fit.diagnostics.converged,
        }
        tables.append(pd.DataFrame(table))
    return pd.concat(tables, ignore_index=True)


def _one_region_each(rows: pd.DataFrame, measure: str) -> dict[str, np.ndarray]:
    turnout = {name: rows[name].to_numpy() for name in ("mean", "sd", *QUANTILES)}
    if measure == "turnout":
        return turnout
    people, mirrored = (
        rows["population"].to_numpy(),
        zip(QUANTILES, reversed(QUANTILES), strict=True),
    )
    counts = {"mean": people * (1 - turnout["mean"]), "sd": people * turnout["sd"]}
    return counts | {name: people * (1 - turnout[other]) for name, other in mirrored}


def describe_map(table: pd.DataFrame, measure: str) -> str:
    """The table of `by_shape` in a sentence of plain text."""
    if measure == "turnout":
        return extremes(table, ["shape"])
    counts = table.groupby("shape")["mean"].mean()
    return (
        f"Of about {about(counts.sum())} non-voters on the map, the most are in "
        f"{counts.idxmax()} (about {about(counts.max())})."
    )
