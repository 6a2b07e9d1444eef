"""The demo's invented parties and its earlier election, laid over its voters."""

import dataclasses
import tomllib
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from turnout_core import paths
from turnout_core.data.choices import ChoicePoll, Choices, Votes
from turnout_core.data.dataset import Dataset
from turnout_core.data.elections import Elections
from turnout_core.data.groups import codes, match_rows
from turnout_core.reading.ballots import ABSTAINED

_REGION, _COLUMNS = "municipality", ("age_group", "education", "gender", "nationality")


def with_parties(demo: Dataset) -> Dataset:
    """The same turnout tables, with votes, a party poll and flows whose truth is known."""
    recipe = tomllib.loads((paths.bundled("data") / "demo-parties.toml").read_text("utf-8"))
    parties, cells, poll = recipe["parties"], demo.population, demo.surveys[0]
    rng, options = np.random.default_rng(recipe["seed"]), tuple(parties)
    theta = np.column_stack([_log_odds(cells, p, recipe["noise"], rng) for p in parties.values()])
    votes = rng.multinomial(cells["voters"].to_numpy(np.int64), softmax(theta, axis=1))

    # The poll's respondents who say that they vote, as far as they will name a party.
    asked = poll.table[poll.table["answer"] >= poll.voting_from]
    home = match_rows(asked, cells, [*_COLUMNS, _REGION])
    willing = rng.binomial(asked["count"].to_numpy(np.int64), 1 - recipe["refusing"])
    tilted = theta[home] + [party["polled"] for party in parties.values()]
    answers = rng.multinomial(willing, softmax(tilted, axis=1))

    def long(rows: pd.DataFrame, counts: np.ndarray, name: str) -> pd.DataFrame:
        table = rows[[*_COLUMNS, _REGION]].iloc[np.repeat(np.arange(len(rows)), len(options))]
        return table.assign(option=options * len(rows), **{name: counts.ravel()})

    truth = long(cells, votes, "votes")
    choices = Choices(
        options,
        (ChoicePoll(poll.name, long(asked, answers, "count")),),
        Votes((_REGION,), truth),
        {name: party["colour"] for name, party in parties.items() if "colour" in party},
        Votes((*_COLUMNS, _REGION), truth),
    )
    earlier = _earlier(demo, recipe, theta, votes, rng)
    return dataclasses.replace(demo, choices=choices, elections=earlier)


def _log_odds(
    cells: pd.DataFrame, party: dict[str, Any], noise: float, rng: np.random.Generator
) -> np.ndarray:
    region, age = codes(cells, _REGION), codes(cells, "age_group")
    total = party["level"] + sum(np.array(party[c])[codes(cells, c)] for c in _COLUMNS)
    total += rng.normal(0, party["regions"], region.max() + 1)[region]
    total += rng.normal(0, noise, (region.max() + 1, age.max() + 1))[region, age]
    return np.where(cells[_REGION].isin(party.get("absent", [])), -np.inf, total)


def _earlier(
    demo: Dataset,
    recipe: dict[str, Any],
    theta: np.ndarray,
    votes: np.ndarray,
    rng: np.random.Generator,
) -> Elections:
    """Each person's earlier option leans to their present one, and else to those of their cell."""
    cells, region = demo.population, codes(demo.population, _REGION)
    names, regions = [*recipe["parties"], ABSTAINED], demo.categories(_REGION)
    people, turnout = cells["N"].to_numpy(np.int64), (cells["voters"] + 1) / (cells["N"] + 2)
    now = np.column_stack([votes, people - votes.sum(axis=1)])
    then = softmax(theta + [party["earlier"] for party in recipe["parties"].values()], axis=1)
    then = np.column_stack([then * turnout.to_numpy()[:, None], (1 - turnout) / 2])
    loyalty = rng.normal(recipe["loyalty"], recipe["loyalty_spread"], (len(regions), len(names)))
    odds = then[:, None, :] * np.exp(loyalty[region, :, None] * np.eye(len(names)))
    moved = np.zeros((len(regions), len(names), len(names)))  # region, later, earlier
    np.add.at(moved, region, rng.multinomial(now, odds / odds.sum(axis=2, keepdims=True)))
    truth = moved.sum(axis=0).T
    recalled = rng.multinomial(int(demo.surveys[0].respondents), truth.ravel() / truth.sum())
    return Elections(
        pd.DataFrame(moved.sum(axis=1), regions, names),
        pd.DataFrame(moved.sum(axis=2), regions, names),
        pd.DataFrame(recalled.reshape(truth.shape), names, names),
        pd.DataFrame(truth, names, names),
    )
