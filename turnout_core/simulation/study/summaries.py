"""Tidy summaries of a study's rows, by family, setting, variant and model.

A fit that failed counts in `convergence` alone. One that did not converge counts everywhere.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from turnout_core.analysis.validation import LEVELS
from turnout_core.simulation.study.columns import PARAMETERS, coverage_column, in_order

RUN = ["family", "setting", "variant", "model"]
BOOTSTRAP_SAMPLES = 4000


def distances(results: pd.DataFrame, metric: str = "kl") -> pd.DataFrame:
    """The `median` over `seeds`, its quartiles, and its 95% bootstrap interval `low` to `high`."""
    rows = []
    for run, fits in _runs(results.dropna(subset=metric)):
        values = fits[metric].to_numpy()
        samples = np.random.default_rng(0).choice(values, (BOOTSTRAP_SAMPLES, len(values)))
        low, high = np.quantile(np.median(samples, axis=1), [0.025, 0.975])
        q25, median, q75 = np.quantile(values, [0.25, 0.5, 0.75])
        rows.append([*run, len(values), median, q25, q75, low, high])
    return pd.DataFrame(rows, columns=[*RUN, "seeds", "median", "q25", "q75", "low", "high"])


def coverage(results: pd.DataFrame, scope: str = "2d") -> pd.DataFrame:
    """`coverage` at each `level`, pooled over groups and seeds; `width` at 50% and 90%."""
    rows = []
    for run, fits in _runs(results.dropna(subset=f"width_{scope}_90")):
        widths = {level / 100: fits[f"width_{scope}_{level}"].mean() for level in (50, 90)}
        rows += [
            [*run, level, fits[coverage_column(scope, level)].mean(), widths.get(level, np.nan)]
            for level in LEVELS
        ]
    return pd.DataFrame(rows, columns=[*RUN, "level", "coverage", "width"])


def paired_wins(results: pd.DataFrame, metric: str = "kl") -> pd.DataFrame:
    """Seed by seed: each two models of a variant, and each two variants of a model.

    `model` and `variant` name the one that is closer more often, on `wins` of `seeds`. `ratio` is
    the median of its distance over its rival's, and `p` is the two-sided Wilcoxon signed-rank test.
    """
    runs = {
        run: fits.set_index("seed")[metric] for run, fits in _runs(results.dropna(subset=metric))
    }
    rows = []
    for setting in dict.fromkeys(run[:2] for run in runs):
        for one, other in combinations([run for run in runs if run[:2] == setting], 2):
            ours, theirs = runs[one].align(runs[other], join="inner")
            if ours.empty or (one[2] != other[2] and one[3] != other[3]):
                continue
            if (ours > theirs).sum() > (ours < theirs).sum():
                one, other, ours, theirs = other, one, theirs, ours
            p = stats.wilcoxon(ours, theirs).pvalue if (ours != theirs).any() else 1.0
            wins, ratio = int((ours < theirs).sum()), (ours / theirs).median()
            rows.append([*one, *other[2:], wins, len(ours), ratio, p])
    return pd.DataFrame(
        rows, columns=[*RUN, "rival_variant", "rival", "wins", "seeds", "ratio", "p"]
    )


def convergence(results: pd.DataFrame) -> pd.DataFrame:
    """`fits`, how many `converged` or `failed`, the median worst R-hat, and mean times."""
    rows = [
        [
            *run,
            len(fits),
            int(fits["converged"].sum()),
            int((fits["error"] != "").sum()),
            fits["max_rhat"].dropna().median(),
            *fits[["seconds", "cpu_seconds"]].mean(),
        ]
        for run, fits in _runs(results)
    ]
    counts = ["fits", "converged", "failed"]
    return pd.DataFrame(rows, columns=[*RUN, *counts, "max_rhat", "seconds", "cpu_seconds"])


def recovery(results: pd.DataFrame) -> pd.DataFrame:
    """Each `parameter`'s `truth`, its posterior mean over seeds, and how often 90% holds it."""
    rows = []
    for name in PARAMETERS:
        for run, fits in _runs(results.dropna(subset=f"{name}_mean")):
            truth = fits[f"{name}_true"]
            held = truth.between(fits[f"{name}_q05"], fits[f"{name}_q95"]).mean()
            quartiles = fits[f"{name}_mean"].quantile([0.5, 0.25, 0.75])
            rows.append([*run, name, truth.iloc[0], *quartiles, held])
    columns = ["parameter", "truth", "median", "q25", "q75", "coverage_90"]
    return pd.DataFrame(rows, columns=[*RUN, *columns])


def _runs(results: pd.DataFrame) -> Iterator[tuple[Any, pd.DataFrame]]:
    yield from in_order(results).groupby(RUN, sort=False)
