"""Several runs against the same held-out turnout: which groups, what scores, which misses."""

from collections.abc import Mapping

import pandas as pd

from turnout_core.analysis.answers import check_answers
from turnout_core.analysis.leave_out import Refits
from turnout_core.analysis.validation import check_margins, coverage_curve, score
from turnout_core.inference.result import Fit
from turnout_core.lru import SizedCache

POOLED = {1: "All one-way margins", 2: "All two-way margins"}
_tables: SizedCache[pd.DataFrame] = SizedCache(500_000)


def compare_checks(fits: Mapping[str, Fit], refits: Refits | None = None) -> pd.DataFrame:
    """Each run's `check_margins`, with `run` and `converged`; the index numbers the groups.

    A table that a run was refitted without has the refit's rows, marked `refitted`.
    """
    tables = []
    for name, fit in fits.items():
        table = _checks(fit).assign(refitted=False)
        for (run, label), refit in (refits or {}).items():
            if run == name:
                own = table["table"] == label
                table = pd.concat(
                    [table[~own], _checks(refit)[own].assign(refitted=True)]
                ).sort_index()
        tables.append(table.assign(run=name))
    return pd.concat(tables)


def _checks(fit: Fit) -> pd.DataFrame:
    key = (fit.key, fit.data.dimensions, *map(fit.data.label, fit.data.columns))
    if (table := _tables.get(key)) is None:
        table = check_margins(fit).assign(converged=fit.diagnostics.converged)
        _tables.put(key, table, len(table))
    return table


def compare_answers(fits: Mapping[str, Fit], by: tuple[str, ...], poll: str) -> pd.DataFrame:
    """Each run's `check_answers`, with `run` and `converged`."""
    tables = []
    for name, fit in fits.items():
        if (table := _tables.get(key := ("answers", fit.key, by, poll))) is None:
            table = check_answers(fit, *by, poll=poll)
            _tables.put(key, table, len(table))
        tables.append(table.assign(run=name, converged=fit.diagnostics.converged))
    return pd.concat(tables, ignore_index=True)


def held_out_views(checks: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The held-out rows of `compare_checks`: table by table, then pooled where there are several.

    Tables that every run held out come first. A pool has only the groups that every run held out,
    so that its scores compare like with like.
    """
    by_all = checks["held_out"].groupby(level=0).transform("all")
    singles = dict(list(checks[checks["held_out"]].groupby("table", sort=False)))
    order = dict.fromkeys([*checks.loc[by_all, "table"], *singles])
    views = {label: singles[label] for label in order}
    for ways, label in POOLED.items():
        pool = checks[by_all & (checks["ways"] == ways)]
        if pool["table"].nunique() > 1:
            views[label] = pool
    return views


def scores(checks: pd.DataFrame) -> pd.DataFrame:
    runs = checks.groupby("run", sort=False)
    return pd.DataFrame([{"run": name, **score(rows)} for name, rows in runs])


def coverage_curves(checks: pd.DataFrame) -> pd.DataFrame:
    runs = checks.groupby("run", sort=False)
    return pd.concat([coverage_curve(rows).assign(run=name) for name, rows in runs])


def missed(rows: pd.DataFrame, known: str = "truth") -> pd.Series:
    """Where the known value lies outside the 90% interval."""
    return ~rows[known].between(rows["q05"] - 1e-12, rows["q95"] + 1e-12)


def verdict(rows: pd.DataFrame, known: str = "truth", noun: str = "the truth") -> str:
    """One run's record in plain words, with its largest miss."""
    misses = rows[missed(rows, known)]
    groups = f"{len(rows):,} group{'s' * (len(rows) != 1)}"
    words = f"The 90% interval holds {noun} in {len(rows) - len(misses):,} of {groups}."
    if misses.empty:
        return words
    worst = misses.iloc[(misses["q50"] - misses[known]).abs().argmax()]
    gap = 100 * (worst["q50"] - worst[known])
    return (
        f"{words} Largest miss: {worst['group']}, put at {worst['q50']:.1%} against "
        f"{worst[known]:.1%}, {abs(gap):.1f} points too {'high' if gap > 0 else 'low'}."
    )
