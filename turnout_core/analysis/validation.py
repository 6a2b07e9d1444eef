"""How close a fit comes to turnout that it was not told, and whether its intervals hold it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse, special

from turnout_core.analysis.distances import kl_divergence, total_variation
from turnout_core.analysis.targets import Target, given, targets
from turnout_core.errors import SpecError
from turnout_core.inference.result import Fit
from turnout_core.inference.summary import summarise

#: The central intervals that coverage is measured at.
LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
REALISED_DRAWS = 1000
#: A large census gets fewer draws, to keep draws × cells near this.
MOST_VALUES = 40_000_000
#: The most draws × cells numbers in memory at once.
BLOCK_VALUES = 500_000


def check_margins(fit: Fit, tables: Sequence[Target] | None = None) -> pd.DataFrame:
    """Estimate and truth for each group of each table; by default, all that the data have.

    The columns are `table`, `ways`, `group`, `population`, `truth`, `mean`, `sd`, `q05` … `q95`,
    `holds_at` (the least of `LEVELS` whose interval holds the truth, or infinity) and `held_out`.
    A group is not held out if the fit was given its count, or counts that add up to it.
    """
    tables = targets(fit.data) if tables is None else tables
    if not tables:
        raise SpecError(f"{fit.data.title} has no official results to check a fit against.")
    rows = pd.concat(
        [
            target.groups.assign(
                table=target.label,
                ways=len(target.by),
                held_out=~given(fit.data, target, fit.spec.margins or ()),
            )
            for target in tables
        ],
        ignore_index=True,
    )
    membership = _membership(tables)
    people = fit.data.population["N"].to_numpy()
    draws = realised_turnout(fit, membership)
    levels, truth = np.array(LEVELS), rows["truth"].to_numpy()
    low, high = np.quantile(draws, [(1 - levels) / 2, (1 + levels) / 2], axis=0)
    holds = (low <= truth) & (truth <= high)
    expected = (people * fit.poststratifier().cell_means()) @ membership / (people @ membership)
    return rows.assign(
        **summarise(draws) | {"mean": expected},
        holds_at=np.where(holds, levels[:, None], np.inf).min(axis=0),
    )


def realised_turnout(fit: Fit, membership: sparse.csr_array) -> np.ndarray:
    """Turnout as it would be counted, (draw, group): Binomial(N, Φ(η)) voters in every cell.

    The truth is such a count, so an interval for the mere chance of voting would be too narrow.
    """
    predictor, rng = fit.poststratifier(), np.random.default_rng(fit.seed)
    people = fit.data.population["N"].to_numpy()
    whole = np.ceil(people).astype(np.int64)
    chosen = thinned(predictor.draws, min(REALISED_DRAWS, max(200, MOST_VALUES // len(people))))
    blocks = np.array_split(chosen, min(len(chosen), 1 + len(chosen) * len(people) // BLOCK_VALUES))
    voters = [
        rng.binomial(whole, special.ndtr(predictor.predictor(block)))
        * (people / whole)
        @ membership
        for block in blocks
    ]
    return np.concatenate(voters) / (people @ membership)


def thinned(draws: int, most: int) -> np.ndarray:
    """Up to `most` draws, spread evenly over all chains."""
    return np.linspace(0, draws - 1, min(draws, most)).astype(np.int64)


def score(checks: pd.DataFrame) -> dict[str, float]:
    """Scores of some rows of `check_margins`. KL and TV average over tables; the rest, groups."""
    tables = [
        (rows["population"], rows["truth"], rows["mean"]) for _, rows in checks.groupby("table")
    ]
    return {
        "groups": len(checks),
        "mae": float((checks["q50"] - checks["truth"]).abs().mean()),
        "kl": float(np.mean([kl_divergence(*table) for table in tables])),
        "tv": float(np.mean([total_variation(*table) for table in tables])),
        "coverage_50": float((checks["holds_at"] <= 0.5).mean()),
        "coverage_90": float((checks["holds_at"] <= 0.9).mean()),
        "width_50": float((checks["q75"] - checks["q25"]).mean()),
        "width_90": float((checks["q95"] - checks["q05"]).mean()),
    }


def held_out_scores(fit: Fit) -> pd.DataFrame:
    """`score` of each table, on the groups that the fit was not given. Empty if there are none."""
    checks = check_margins(fit)
    tables = checks[checks["held_out"]].groupby("table", sort=False)
    return pd.DataFrame([{"table": label, **score(rows)} for label, rows in tables])


def coverage_curve(checks: pd.DataFrame) -> pd.DataFrame:
    """The share of groups whose interval holds the truth (`coverage`) at each `level`."""
    shares = [float((checks["holds_at"] <= level).mean()) for level in LEVELS]
    return pd.DataFrame({"level": LEVELS, "coverage": shares})


def _membership(tables: Sequence[Target]) -> sparse.csr_array:
    """(cell, group) ones, with the groups of all tables end to end."""
    blocks = []
    for target in tables:
        cells = np.flatnonzero(target.index >= 0)
        shape = (len(target.index), len(target.groups))
        blocks.append(sparse.csr_array((np.ones(len(cells)), (cells, target.index[cells])), shape))
    return sparse.hstack(blocks, format="csr")
