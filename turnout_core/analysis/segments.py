"""Where the non-voters are: segments ranked in every draw, and whether two runs agree on them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from turnout_core.analysis.advice import leading
from turnout_core.analysis.margins import margin_with_draws
from turnout_core.analysis.targets import group_labels
from turnout_core.errors import SpecError
from turnout_core.inference.result import Fit, Where
from turnout_core.inference.summary import summarise
from turnout_core.lru import SizedCache

RANKINGS = {
    "non-voters": "Most non-voters",
    "lowest": "Lowest turnout",
    "highest": "Highest turnout",
}
TOP = 10
AGREE, OTHER_SIDE, OTHER_NUMBER = "Agree", "Differ on rank", "Differ on level"
_ranked: SizedCache[pd.DataFrame] = SizedCache(500_000)


def non_voter_draws(
    fit: Fit, by: Sequence[str], where: Where = None
) -> tuple[pd.DataFrame, np.ndarray]:
    """The groups with their `population`, and their expected non-voters, (draw, group)."""
    table, turnout = margin_with_draws(fit, by, where)
    return table[[*by, "population"]], table["population"].to_numpy() * (1 - turnout)


def chance_of_top(scores: np.ndarray, top: int) -> np.ndarray:
    """The share of draws in which each column of `scores` is among the `top` largest.

    Columns that tie for the last places share them. Ties are real: a model gives one turnout to
    segments that differ only in a column it leaves out.
    """
    if scores.shape[1] <= top:
        return np.ones(scores.shape[1])
    last = np.partition(scores, -top, axis=1)[:, [-top]]
    tied = np.isclose(scores, last, rtol=1e-10, atol=0)
    above = (scores > last) & ~tied
    share = (top - above.sum(axis=1)) / tied.sum(axis=1)
    return above.mean(axis=0) + share @ tied / len(scores)


def rank_segments(
    fits: Mapping[str, Fit],
    by: Sequence[str],
    where: Where = None,
    *,
    ranking: str = "non-voters",
    least: float = 0,
    top: int = TOP,
) -> pd.DataFrame:
    """A row for each run and each segment of at least `least` people, first-ranked first.

    `rank` goes by the estimates of the `leading` runs. `mean` … `q95` describe what is ranked:
    non-voters or turnout. `top_chance` is the run's probability that the segment is among the
    first `top` of those large enough. With several runs, `agreement` compares `ranking_rivals`.
    """
    if ranking not in RANKINGS:
        raise SpecError(f"There is no ranking {ranking!r}; choose from {', '.join(RANKINGS)}.")
    tables = {name: _one_run(fit, by, where, ranking, least, top) for name, fit in fits.items()}
    estimate = np.mean([tables[name]["mean"] for name in leading(fits)], axis=0)
    order = np.argsort(estimate if ranking == "lowest" else -estimate, kind="stable")
    rivals = ranking_rivals(fits)
    shared = {"agreement": agreement(*(tables[name] for name in rivals))} if rivals else {}
    parts = []
    for name, table in tables.items():
        part = table.assign(**shared, converged=fits[name].diagnostics.converged).iloc[order]
        part.insert(0, "rank", np.arange(1, len(part) + 1))
        part.insert(0, "run", name)
        parts.append(part)
    return pd.concat(parts).sort_values("rank", kind="stable", ignore_index=True)


def _one_run(
    fit: Fit, by: Sequence[str], where: Where, ranking: str, least: float, top: int
) -> pd.DataFrame:
    kept = tuple((column, tuple(values)) for column, values in (where or {}).items())
    key = (fit.key, tuple(by), kept, ranking, least, top)
    if (found := _ranked.get(key)) is not None:
        return found
    groups, turnout = margin_with_draws(fit, by, where)
    large = (groups["population"] >= least).to_numpy()
    if not large.any():
        raise SpecError(
            f"No segment has {least:,.0f} people; the largest has "
            f"{groups['population'].max():,.0f}. Lower the minimum size, or use fewer columns."
        )
    draws = (non_voter_draws(fit, by, where)[1] if ranking == "non-voters" else turnout)[:, large]
    groups = groups[large].reset_index(drop=True)
    table = pd.DataFrame(
        {
            "segment": group_labels(groups, by),
            "population": groups["population"],
            "turnout": groups["mean"],
            "non_voters": groups["population"] * (1 - groups["mean"]),
            **summarise(draws),
            "top_chance": chance_of_top(-draws if ranking == "lowest" else draws, top),
        }
    )
    for position, column in enumerate(by, start=1):
        table.insert(position, spare_name(column, [*table, *_ADDED]), groups[column])
    return _ranked.put(key, table, len(table))


_ADDED = ("rank", "agreement")


def spare_name(column: str, taken: Sequence[str]) -> str:
    """A user's column may be called "segment" or "rank"; the results keep those names."""
    while column in taken:
        column += "_"
    return column


def rival_runs(fits: Mapping[str, Fit]) -> tuple[str, ...]:
    """The first PM and the first FS; failing that, the first two runs; with one run, none."""
    first = {fit.spec.model: name for name, fit in reversed(list(fits.items()))}
    if "PM" in first and "FS" in first:
        return first["PM"], first["FS"]
    return tuple(fits)[:2] if len(fits) > 1 else ()


def ranking_rivals(fits: Mapping[str, Fit]) -> tuple[str, ...]:
    """The leading run and the next. That two others agree is no comfort if they know less."""
    if len(lead := leading(fits)) == len(fits):
        return rival_runs(fits)
    return (*lead, next(name for name in fits if name not in lead))


def agreement(one: pd.DataFrame, other: pd.DataFrame) -> np.ndarray:
    """Two runs agree on a segment if both or neither put it in the top more likely than not, and
    each one's estimate lies in the other's 90% interval."""
    same_side = (one["top_chance"] >= 0.5) == (other["top_chance"] >= 0.5)
    close = one["mean"].between(other["q05"], other["q95"])
    close &= other["mean"].between(one["q05"], one["q95"])
    return np.where(same_side, np.where(close, AGREE, OTHER_NUMBER), OTHER_SIDE)


def about(count: float) -> str:
    """A count of people to three significant figures, which is all that an estimate bears."""
    return f"{float(f'{count:.3g}'):,.0f}".replace("-", "−") if abs(count) >= 0.5 else "0"


def chance(probability: float) -> str:
    """A finite number of draws never shows certainty."""
    return ">99%" if probability > 0.99 else "<1%" if probability < 0.01 else f"{probability:.0%}"


def describe_ranking(table: pd.DataFrame, ranking: str, top: int = TOP) -> str:
    """The head of `rank_segments` in plain words."""
    first = table[table["rank"] == 1]
    name, people = first["segment"].iloc[0], first["population"].iloc[0]
    if ranking == "non-voters":
        words = (
            f"The most non-voters are in {name}: about {about(first['mean'].mean())} "
            f"of its {people:,.0f} people."
        )
    else:
        words = f"Turnout is {ranking} in {name}: about {first['mean'].mean():.0%}."
    segments = table.drop_duplicates("rank")
    if len(segments) > top and ranking == "non-voters":
        share = table.loc[table["rank"] <= top, "non_voters"].sum() / table["non_voters"].sum()
        words += (
            f" The first {top} of these {len(segments):,} segments hold {share:.0%} "
            "of their non-voters."
        )
    return words
