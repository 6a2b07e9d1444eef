"""Tidy tables of party choice with runs side by side, and what they say in words."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from turnout_core.analysis.segments import about
from turnout_core.analysis.targets import group_labels
from turnout_core.choice.model import require_choices
from turnout_core.choice.result import METHOD, ChoiceFit, Measure, measured
from turnout_core.data.dataset import Dataset
from turnout_core.data.groups import codes, match_rows
from turnout_core.errors import SpecError
from turnout_core.inference.result import Where
from turnout_core.inference.summary import summarise

Runs = Mapping[str, ChoiceFit]
MEASURES = {"voters": "Share of voters", "electorate": "Share of the electorate", "votes": "Votes"}
ALL_VOTERS = "All voters"


def converged(choices: ChoiceFit) -> bool:
    return choices.diagnostics.converged and choices.turnout.diagnostics.converged


def support(
    runs: Runs, by: Sequence[str], where: Where = None, of: Measure = "voters", option: str = ""
) -> pd.DataFrame:
    """`ChoiceFit.shares` for each `run`, of one option or all, with a simulation's `truth`."""
    tables = []
    for name, choices in runs.items():
        table = choices.shares(*by, where=where, of=of).assign(converged=converged(choices))
        table.insert(0, "run", name)
        if (truth := _truth(choices.data, by, where, of)) is not None:
            table["truth"] = truth.ravel()
        tables.append(table[table["option"] == option] if option else table)
    return pd.concat(tables, ignore_index=True)


def _truth(data: Dataset, by: Sequence[str], where: Where, of: Measure) -> np.ndarray | None:
    choices = require_choices(data)
    if choices.truth is None:
        return None
    table, (index, groups) = choices.truth.table, data.groups(by, where)
    group = index[match_rows(table, data.population, choices.truth.by)]
    votes = np.zeros((len(groups) + 1, len(choices.options)))
    np.add.at(votes, (group, codes(table, "option")), table["votes"].to_numpy())
    return measured(votes[:-1], groups["population"].to_numpy(), of)


def make_up(runs: Runs, option: str, by: Sequence[str], where: Where = None) -> pd.DataFrame:
    """Each group's share of an option's voters, and as a last `run`, its share of all voters."""
    first = next(iter(runs.values()))
    groups, votes = first.vote_draws(*by, where=where)
    voters = votes.sum(axis=2)
    everybody = groups.assign(
        run=ALL_VOTERS,
        option=ALL_VOTERS,
        votes=voters.mean(axis=0),
        **summarise(voters / voters.sum(axis=1, keepdims=True)),
        converged=converged(first),
    )
    own = support(runs, by, where, "option", option).drop(columns="voters")
    if not own["votes"].any():
        raise SpecError(f"{option} did not stand where this subgroup lives.")
    return pd.concat([own.astype({"option": str}), everybody], ignore_index=True)


def by_shape(
    runs: Runs, option: str, column: str, shape_of: Mapping[str, str], where: Where, of: Measure
) -> pd.DataFrame:
    """As `regions.by_shape`, for an option. A shape where it did not stand has no row."""
    tables = []
    for name, choices in runs.items():
        groups, votes = choices.vote_draws(column, where=where)
        own, regions = choices.options.index(option), groups[column].astype(str)
        index, shapes = pd.factorize(regions.map(dict(shape_of)))
        placed = index >= 0
        summed = np.zeros((len(votes), len(shapes), votes.shape[2]))
        np.add.at(summed.swapaxes(0, 1), index[placed], votes.swapaxes(0, 1)[placed])
        people = np.bincount(index[placed], groups["population"][placed], len(shapes))
        table = {
            **{"run": name, "shape": shapes, "population": people},
            "regions": regions[placed].groupby(index[placed]).agg(", ".join).to_numpy(),
            **summarise(measured(summed, people, of)[..., own]),
            "converged": converged(choices),
        }
        tables.append(pd.DataFrame(table).query("mean > 0"))
    if tables[0].empty:
        raise SpecError(f"{option} has no votes in this subgroup in any region on the map.")
    return pd.concat(tables, ignore_index=True)


def _estimate(row: pd.Series, counts: bool) -> str:
    mean, low, high = (about(v) if counts else f"{v:.0%}" for v in row[["mean", "q05", "q95"]])
    return mean if low == high else f"{mean}, between {low} and {high}"


def describe_option(rows: pd.DataFrame, by: Sequence[str], option: str, of: Measure) -> str:
    """Where an option does best and worst, from one run's rows."""
    rows = rows.assign(**{":group": group_labels(rows, by)}).query("mean > 0")
    if rows.empty:
        return f"{option} did not stand where this subgroup lives."
    best, worst, counts = (
        rows.loc[rows["mean"].idxmax()],
        rows.loc[rows["mean"].idxmin()],
        of == "votes",
    )
    if len(rows) == 1:
        return f"{option} in {best[':group']}: {_estimate(best, counts)}."
    most, least = ("most votes", "fewest") if counts else ("its largest share", "its smallest")
    doubt = " The intervals overlap, so the order is unsure." * bool(worst["q95"] > best["q05"])
    return (
        f"{option} has {most} in {best[':group']} ({_estimate(best, counts)}) and {least} in "
        f"{worst[':group']} ({_estimate(worst, counts)}).{doubt}"
    )


def describe_leaders(choices: ChoiceFit, by: Sequence[str], where: Where = None) -> str:
    """Which option leads in which groups, where it does in nine draws of ten."""
    groups, votes = choices.vote_draws(*by, where=where)
    chance = (votes == votes.max(axis=2, keepdims=True)).mean(axis=0)
    labels, clear = np.array(group_labels(groups, by)), chance >= 0.9
    parts = []
    for option, leads in zip(choices.options, clear.T, strict=True):
        if leads.any():
            few = ", ".join(labels[leads])
            parts.append(
                f"{option} leads in {few if leads.sum() <= 3 else f'{leads.sum()} groups'}"
            )
    if not parts:
        return "No party is clearly ahead in any of these groups."
    rest = int((~clear.any(axis=1)).sum())
    close = f" In {rest} of the {len(groups)} groups no party is clearly ahead." if rest else ""
    return f"{'; '.join(parts)}.{close}"


def describe_make_up(table: pd.DataFrame, by: Sequence[str], option: str) -> str:
    """The group that an option's voters have most more of than all voters."""
    own, everybody = (table[table["run"] == table["run"].iloc[i]].reset_index() for i in (0, -1))
    place = int((own["mean"] - everybody["mean"]).idxmax())
    row, usual = own.loc[place], everybody.loc[place, "mean"]
    if row["q05"] <= usual:
        return f"No group here is clearly commoner among the voters of {option} than among all."
    return (
        f"The group {group_labels(own, by)[place]} makes up more of the voters of {option} "
        f"({_estimate(row, False)}) than of all voters ({usual:.0%})."
    )


def basis(choices: ChoiceFit) -> list[str]:
    """What the estimates rest on, in sentences."""
    data, found = choices.data, []
    given = require_choices(data)
    if given.results:
        by = " and ".join(map(data.label, given.results.by)) or "the whole country"
        found.append(f"Official votes by {by}, whose shares every estimate meets.")
    for poll in given.polls:
        found.append(f"The poll {poll.name!r}: {poll.respondents:,.0f} respondents named a party.")
    return [*found, METHOD, choices.diagnostics.verdict]
