"""Invented countries of any number of regions, and Britain's seats with half their results."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

import turnout_core as tc

AGES = ("18-24", "25-34", "35-44", "45-54", "55-64", "65-74", "75+")
SCHOOLING = ("Primary", "Secondary", "Tertiary")


def country(regions: int, respondents: int = 2000, people: int = 4000, seed: int = 0) -> tc.Dataset:
    """21 cells a region, with about `people` in each region and the true voters. Anybody is as
    likely to be in the poll, which records the region and over-reports."""
    rng = np.random.default_rng(seed)
    names = [f"R{region:05}" for region in range(regions)]
    cells = pd.DataFrame(product(names, AGES, SCHOOLING), columns=["region", "age", "education"])
    mix = rng.dirichlet([8] * 7, regions)[..., None] * rng.dirichlet([6] * 3, regions)[:, None]
    size = np.ceil(people * rng.lognormal(0, 0.8, (regions, 1, 1)) * mix).astype(int).ravel()
    by_age = np.array([-0.35, -0.25, -0.05, 0.1, 0.25, 0.35, 0.05])
    eta = (0.45 + rng.normal(0, 0.15, (regions, 1, 1)) + by_age[:, None] + [-0.3, 0, 0.35]).ravel()
    cells = cells.assign(N=size, voters=rng.binomial(size, ndtr(eta)))
    asked = rng.choice(len(cells), respondents, p=size / size.sum())
    says = (eta[asked] + 0.3 + rng.normal(size=respondents) > 0).astype(int)
    poll = cells.iloc[asked, :3].assign(answer=says, count=1)
    results = cells.assign(eligible=size).groupby("region", as_index=False)[["voters", "eligible"]]
    margin = tc.Margin("region", ("region",), results.sum())
    return tc.Dataset(f"{regions} regions", cells, (tc.Survey("poll", poll),), (margin,))


def britain(folder: Path) -> tuple[tc.Dataset, pd.Series]:
    """2019's turnout in every other seat with 2017's as a predictor, and the seats held out."""

    def counts(name: str) -> pd.DataFrame:
        votes = pd.read_csv(folder / name)
        voters = votes["N"] * (votes["vote"] != "Did not vote")
        table = votes.assign(voters=voters, eligible=votes["N"])
        return table.groupby("constituency", sort=False)[["voters", "eligible"]].sum()

    before, after = counts("before.csv"), counts("after.csv")
    areas = (before["voters"] / before["eligible"]).rename("turnout_2017").reset_index()
    margin = tc.Margin("constituency", ("constituency",), after[::2].reset_index())
    census = pd.read_csv(folder / "population.csv")
    data = tc.Dataset("Britain", census, (), (margin,), areas=tc.Areas("constituency", areas))
    return data, (after["voters"] / after["eligible"])[1::2]


def held_out_score(fit: tc.Fit, truth: pd.Series) -> tuple[float, float]:
    """The mean error in points, and the share of 90% intervals that hold."""
    table = fit.margin(truth.index.name).set_index(truth.index.name).loc[truth.index]
    held = (table["q05"].to_numpy() <= truth) & (truth <= table["q95"].to_numpy())
    return 100 * float(abs(table["mean"].to_numpy() - truth).mean()), float(held.mean())
