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


def coarse_dataset():
    """The same election with age bands, polls that know less than the results, area figures and
    an earlier election."""
    bands = dict(zip(LEVELS["age"], ["18-29", "30-44", "45-64", "65+"], strict=True))
    everyone = cells().replace({"age": bands})
    phone = poll(everyone, "national", 400, [0], 0)
    national = tc.Survey("national", phone.table.drop(columns="town"))
    web = poll(everyone, "web", 250, [-0.5, 0, 0.8], 1).table
    wide = {"18-29": "18-44", "30-44": "18-44"}
    web = web.assign(district=web["town"].map(DISTRICTS), age=web["age"].replace(wide))
    by_district = tc.Survey("web", web.drop(columns=["town", "school"]), SCALE, voting_from=2)
    census, before = everyone[1:], cells(1).replace({"age": bands})
    some = margin(census[census["town"] != "C"], "town", name="some towns")
    areas = pd.DataFrame(
        {"town": LEVELS["town"], "income": [3, 1, 4, 1, 5], "rain": [9, 2, 6, 5, 3]}
    )
    return tc.Dataset(
        "coarse",
        census.drop(columns=["eta", "voters"]),
        (national, by_district),
        (margin(census, "town", fitted=True), some),
        areas=tc.Areas("town", areas),
        earlier=(margin(before, "town"),),
    )
