"""FS with ρ held at one value after another: how much does the answer hang on it?"""

from collections.abc import Iterable, Mapping

import pandas as pd

from turnout_core.analysis.margins import margin_with_draws
from turnout_core.analysis.priors.wording import signed
from turnout_core.errors import SpecError
from turnout_core.inference.result import Fit
from turnout_core.models.priors import Fixed
from turnout_core.models.spec import ModelSpec

#: Far-apart values first, so that a sweep in progress already shows its shape.
RHOS = (0.3, -0.5, 0.9, -0.1, 0.7, -0.3, 0.5, 0.1)


def sweep_specs(spec: ModelSpec, rhos: Iterable[float] = RHOS) -> dict[float, ModelSpec]:
    """An FS spec with ρ fixed at each value, and all else as it is."""
    if spec.model != "FS":
        raise SpecError("Only the full selection model (FS) has a ρ to sweep.")
    return {r: spec.replace(priors=spec.priors.replace(rho=Fixed(value=r))) for r in rhos}


def sweep_table(fits: Mapping[float, Fit], reference: Fit | None, column: str) -> pd.DataFrame:
    """Turnout by `group` of `column` and `rho`, with the `reference` fit's mean beside it."""
    tables = []
    for rho in sorted(fits):
        table = margin_with_draws(fits[rho], [column])[0].rename(columns={column: "group"})
        table.insert(1, "rho", rho)
        if reference is not None:
            table["reference"] = margin_with_draws(reference, [column])[0]["mean"]
        tables.append(table.assign(converged=fits[rho].diagnostics.converged))
    return pd.concat(tables, ignore_index=True)


def swings(table: pd.DataFrame) -> pd.Series:
    """The range of each group's mean turnout over the sweep, the largest first."""
    means = table.groupby("group", observed=True)["mean"]
    return (means.max() - means.min()).sort_values(ascending=False)


def sweep_summary(table: pd.DataFrame) -> str:
    """A sentence of plain text on the fits that converged; none until there are two."""
    table = table[table["converged"]]
    if table["rho"].nunique() < 2:
        return ""
    swing = swings(table)
    span = f"From ρ = {signed(table['rho'].min(), 1)} to {signed(table['rho'].max(), 1)}"
    if swing.iloc[0] < 0.01:
        return f"{span}, no group's turnout moves by as much as a point."
    means = table.loc[table["group"] == swing.index[0], "mean"]
    return (
        f"{span}, turnout moves most for {swing.index[0]}: between {means.min():.1%} and "
        f"{means.max():.1%}. It moves by under a point in {(swing < 0.01).sum()} of {len(swing)} "
        "groups."
    )
