"""Turnout and non-voters for the shapes of a map, where one shape may hold several regions."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import sparse

from turnout_core.analysis.findings import extremes
from turnout_core.analysis.margins import margin_with_draws
from turnout_core.analysis.segments import about
from turnout_core.errors import SpecError
from turnout_core.inference.result import Fit, Where
from turnout_core.inference.summary import summarise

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
        groups, turnout = margin_with_draws(fit, [column], where)
        regions = groups[column].astype(str)
        index, shapes = pd.factorize(regions.map(dict(shape_of)))
        if not len(shapes):
            raise SpecError("Nobody in this subgroup lives in a region that is on the map.")
        placed = np.flatnonzero(index >= 0)
        weights = sparse.csr_array(
            (groups["population"].to_numpy()[placed], (placed, index[placed])),
            shape=(len(groups), len(shapes)),
        )
        people, voters = weights.sum(axis=0), turnout @ weights
        table = {
            **{"run": name, "shape": shapes, "population": people},
            "regions": regions.iloc[placed].groupby(index[placed]).agg(", ".join).to_numpy(),
            **summarise(voters / people if measure == "turnout" else people - voters),
            "converged": fit.diagnostics.converged,
        }
        tables.append(pd.DataFrame(table))
    return pd.concat(tables, ignore_index=True)


def describe_map(table: pd.DataFrame, measure: str) -> str:
    """The table of `by_shape` in a sentence of plain text."""
    if measure == "turnout":
        return extremes(table, ["shape"])
    counts = table.groupby("shape")["mean"].mean()
    return (
        f"Of about {about(counts.sum())} non-voters on the map, the most are in "
        f"{counts.idxmax()} (about {about(counts.max())})."
    )
