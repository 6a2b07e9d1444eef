"""How the sampler behaved, as tidy tables over several runs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from turnout_core.analysis.margins import margin_with_draws
from turnout_core.inference.result import Fit

RANK_BINS = 20


def convergence(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """`rhat` and `ess_bulk` of each run's parameters and one-way margins.

    `quantity` identifies one across runs, and `label` says it in words.
    """
    tables = []
    for name, fit in fits.items():
        table = fit.diagnostics.table
        quantity = table["kind"] + ":" + table["name"] + ":" + table["element"].astype(str)
        figures = table[["kind", "rhat", "ess_bulk"]]
        tables.append(
            pd.DataFrame({"run": name, "quantity": quantity, "label": _labels(fit)})
            .join(figures)
            .assign(converged=fit.diagnostics.converged)
        )
    return pd.concat(tables, ignore_index=True)


def _labels(fit: Fit) -> list[str]:
    """Made afresh, since a stored fit may have been made under other column labels."""
    table, data = fit.diagnostics.table, fit.data
    known = {("parameter", name): v.element_labels() for name, v in fit.variables.items()}
    for column in table.loc[table["kind"] == "margin", "name"].unique():
        about = f"Turnout, {data.label(column)}"
        known["margin", column] = [f"{about}: {value}" for value in data.categories(column)]
    rows = zip(table["kind"], table["name"], table["element"], strict=True)
    return [known[kind, name][element] for kind, name, element in rows]


def traces(fits: Mapping[str, Fit], quantity: str) -> pd.DataFrame:
    """One `quantity` of `convergence` in every draw of the runs that have it.

    The columns are `run`, `chain`, `draw`, `value`, `log_density`, `diverging` and `converged`.
    """
    kind, _, rest = quantity.partition(":")
    name, _, element = rest.rpartition(":")
    tables = []
    for run, fit in fits.items():
        rows = fit.diagnostics.table
        if not (
            rows["kind"].eq(kind) & rows["name"].eq(name) & rows["element"].eq(int(element))
        ).any():
            continue
        draws = margin_with_draws(fit, [name])[1] if kind == "margin" else fit.draws(name)
        chain, draw = np.indices(fit.sample_stats["diverging"].shape) + 1
        columns = {
            **{"run": run, "chain": chain.ravel(), "draw": draw.ravel()},
            "value": draws.reshape(len(draws), -1)[:, int(element)],
            "log_density": fit.sample_stats["lp"].ravel(),
            "diverging": fit.sample_stats["diverging"].ravel().astype(bool),
            "converged": fit.diagnostics.converged,
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def ranks(trace: pd.DataFrame) -> pd.DataFrame:
    """The `share` of each chain's draws in each twentieth (`bin`) of its run's pooled draws.

    Chains that agree have 5% in every bin (Vehtari and others, 2021).
    """
    by_run = trace.groupby("run", sort=False)["value"]
    bins = ((by_run.rank() - 0.5) / by_run.transform("size") * RANK_BINS).astype(int)
    tables = []
    for (run, chain), rows in trace.groupby(["run", "chain"], sort=False):
        share = np.bincount(bins[rows.index], minlength=RANK_BINS) / len(rows)
        columns = {"run": run, "chain": chain, "bin": np.arange(RANK_BINS) + 1, "share": share}
        tables.append(pd.DataFrame(columns).assign(converged=rows["converged"].all()))
    return pd.concat(tables, ignore_index=True)
