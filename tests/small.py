"""A small invented election with one of everything that the models can take."""

import itertools

import numpy as np
import pandas as pd
from scipy.special import ndtr

import turnout_core as tc

LEVELS = {"age": ["young", "mid", "late", "old"], "school": ["low", "high"], "town": list("ABCDE")}
DISTRICTS = {"A": "north", "B": "north", "C": "south", "D": "south", "E": "east"}
SCALE = ("No", "Unsure", "Likely", "Yes")


def margin(cells, *by, fitted=False, name=None):
    counts = cells.assign(eligible=cells["N"], all=0).groupby(list(by) or "all", as_index=False)
    table = counts[["voters", "eligible"]].sum()
    return tc.Margin(name or ":".join(by) or "total", by, table, fitted)


def cells(seed=0, people=3000):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(itertools.product(*LEVELS.values()), columns=list(LEVELS))
    eta = 0.3 + sum(
        table[c].map(dict(zip(v, rng.normal(0, 0.35, len(v)), strict=True)))
        for c, v in LEVELS.items()
    )
    size = rng.integers(people // 4, people, len(table))
    voters = rng.binomial(size, ndtr(eta))
    return table.assign(district=table["town"].map(DISTRICTS), N=size, voters=voters, eta=eta)


def poll(table, name, size, cuts, seed):
    rng = np.random.default_rng(seed)
    rows = table.iloc[rng.choice(len(table), size, p=table["N"] / table["N"].sum())]
    answer = np.searchsorted(cuts, rows["eta"] + 0.4 + rng.normal(size=size))
    rows = rows[list(LEVELS)].assign(answer=answer, count=1)
    if len(cuts) == 1:
        return tc.Survey(name, rows, selection=rows[: size * 4 // 5])
    return tc.Survey(name, rows, SCALE, voting_from=2)


def small_dataset(seed=0):
    everyone = cells(seed)
    polls = poll(everyone, "phone", 400, [0], seed), poll(everyone, "web", 250, [-0.5, 0, 0.8], 1)
    census = everyone[1:]  # so some respondents are in an empty cell
    margins = [
        margin(census, "town", fitted=True),
        *(margin(census, *by) for by in (["age"], ["school"], ["district"], ["age", "town"], [])),
        margin(census[census["town"] != "C"], "town", name="some towns"),
    ]
    population = census.drop(columns=["eta", "voters"])
    return tc.Dataset("small", population, polls, tuple(margins), ordered=("age",))
