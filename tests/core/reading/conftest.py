"""A small made-up election, and ways to read tables given as text."""

import itertools

import numpy as np
import pandas as pd
import pytest

from turnout_core.reading.assembly import Files, check
from turnout_core.reading.files import Source
from turnout_core.reading.recipe import Recipe
from turnout_core.reading.replay import fitted_to


@pytest.fixture
def census():
    cells = itertools.product(
        ["Võru", "Šiša", "Järva"], ["18-34", "35-64", "65+"], ["Female", "Male"]
    )
    table = pd.DataFrame(cells, columns=["region", "age_group", "sex"])
    return table.assign(N=np.random.default_rng(1).integers(300, 14_000, len(table)))


@pytest.fixture
def poll(census):
    rng = np.random.default_rng(2)
    rows = census.drop(columns="N").sample(120, replace=True, random_state=rng)
    return rows.assign(voted=rng.choice(["Yes", "No"], 120, p=[0.8, 0.2])).reset_index(drop=True)


@pytest.fixture
def results(census):
    people = census.groupby("region", sort=False)["N"].sum()
    return (people * [0.6, 0.7, 0.8]).round().astype(int).rename("voters").reset_index()


@pytest.fixture
def read():
    """`read(census, poll, results, surveys={…})`: a `Reading` of text, bytes or DataFrames.

    `population`, `surveys` and `margins` are the choices for each; the rest go to the recipe.
    """

    def read_(census, poll=None, results=None, *, population=(), surveys=(), margins=(), **more):
        def sources(name, table):
            content = table.encode() if isinstance(table, str) else table
            return [] if table is None else [Source(name, content)]

        files = Files(
            *sources("census.csv", census),
            sources("poll.csv", poll),
            sources("results.csv", results),
        )
        choices = {
            "population": dict(population),
            "surveys": [dict(surveys)],
            "margins": [dict(margins)],
        }
        return check(files, fitted_to(Recipe(**choices, **more), files))

    return read_


@pytest.fixture
def people(read):
    """`people(text)`: a population as {categories: N}."""

    def people_(table, **choices):
        cells = read(table, population=choices).require().population
        return {" ".join(row[:-1]): row[-1] for row in cells.itertuples(index=False)}

    return people_
