"""Groups against each other within one run, draw by draw, so that shared errors cancel."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from turnout_core.analysis.margins import margin_with_draws
from turnout_core.analysis.segments import about, chance
from turnout_core.analysis.targets import group_labels
from turnout_core.data.dataset import Dataset
from turnout_core.inference.result import Fit, Where
from turnout_core.inference.summary import summarise

#: Two turnouts closer than this differ by rounding alone.
_TIE = 1e-12
ARITHMETIC = (
    "This is arithmetic, not a causal effect: it does not say that any campaign could close the "
    "gap, or why the groups differ."
)


def contrast(fits: Mapping[str, Fit], first: Where, second: Where) -> pd.DataFrame:
    """Four rows a run, by `quantity`, each with `mean` … `q95`.

    They are the turnout of the `first` and of the `second` group, their `gap` (first less second)
    and the `extra_voters` if the first turned out at the second's rate. The gap's row has
    `first_higher` and `second_higher`, the probabilities of each sign.
    """
    tables = []
    for name, fit in fits.items():
        (group, one), (_, other) = (margin_with_draws(fit, [], where) for where in (first, second))
        gap = np.where(np.abs(one - other) > _TIE, one - other, 0.0)
        draws = np.hstack([one, other, gap, -gap * group["population"].iloc[0]])
        table = pd.DataFrame(
            {"run": name, "quantity": ["first", "second", "gap", "extra_voters"]} | summarise(draws)
        )
        signs = {"first_higher": (gap > 0).mean(), "second_higher": (gap < 0).mean()}
        for column, probability in signs.items():
            table[column] = np.where(table["quantity"] == "gap", probability, np.nan)
        tables.append(table.assign(converged=fit.diagnostics.converged))
    return pd.concat(tables, ignore_index=True)


def sizes(data: Dataset, first: Where, second: Where) -> tuple[float, float, float]:
    """The people in the first group, in the second, and in both."""
    one, other = (data.groups([], where)[0] >= 0 for where in (first, second))
    people = data.population["N"].to_numpy()
    return float(people @ one), float(people @ other), float(people @ (one & other))


def describe_gap(row: Mapping[str, float], first: str, second: str) -> str:
    """A `gap` row of `contrast` in plain words."""
    if row["first_higher"] == row["second_higher"] == 0:
        return "This run gives both groups the same turnout: nothing in it tells them apart."
    higher, side, sign = (first, "above", 1) if row["mean"] > 0 else (second, "below", -1)
    low, high = sorted(100 * sign * row[q] for q in ("q05", "q95"))
    probability = row["first_higher" if sign > 0 else "second_higher"]
    return (
        f"{first} is {100 * abs(row['mean']):.1f} points {side} {second} "
        f"(90% interval {low:.1f} to {high:.1f}). "
        f"Probability that {higher} is higher: {chance(probability)}."
    ).replace(" -", " −")


def describe_what_if(row: Mapping[str, float], people: float) -> str:
    """An `extra_voters` row of `contrast` in plain words; `people` is the whole population."""
    sign = 1 if row["mean"] >= 0 else -1
    low, high = sorted(sign * row[q] for q in ("q05", "q95"))
    return (
        f"About {about(abs(row['mean']))} {'more' if sign > 0 else 'fewer'} voters "
        f"(90% interval {about(low)} to {about(high)}), "
        f"or {100 * abs(row['mean']) / people:.1f} points of overall turnout."
    )


def voter_shares(fits: Mapping[str, Fit], by: Sequence[str], where: Where = None) -> pd.DataFrame:
    """Each `group`'s share of the voters (`mean` … `q95`) beside its `population_share`.

    Both are shares of those within `where`. `ratio` is the first over the second.
    """
    tables = []
    for name, fit in fits.items():
        groups, turnout = margin_with_draws(fit, by, where)
        people = groups["population"].to_numpy()
        shares = people * turnout
        shares /= shares.sum(axis=1, keepdims=True)
        table = pd.DataFrame(
            {
                **{"run": name, "group": group_labels(groups, by), "population": people},
                "population_share": people / people.sum(),
                **summarise(shares),
            }
        )
        ratio = table["mean"] / table["population_share"]
        tables.append(table.assign(ratio=ratio, converged=fit.diagnostics.converged))
    return pd.concat(tables, ignore_index=True)


def describe_shares(table: pd.DataFrame) -> str:
    """The group of `voter_shares` whose share of voters falls furthest short, in plain words."""
    groups = table.groupby("group", sort=False)[["mean", "population_share"]].mean()
    shortfall = groups["population_share"] - groups["mean"]
    if shortfall.max() < 0.001:
        return "Every group's share of the voters is about its share of the people."
    name = shortfall.idxmax()
    return (
        f"Most under-represented: {name}, with {groups.loc[name, 'population_share']:.1%} of the "
        f"people and about {groups.loc[name, 'mean']:.1%} of the voters."
    )
