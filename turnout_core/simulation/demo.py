"""The `demo` dataset: an invented country, built from `data/demo.toml` by the simulator."""

import dataclasses
import tomllib
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from turnout_core import paths
from turnout_core.data.dataset import Dataset, Margin
from turnout_core.data.groups import codes
from turnout_core.simulation.demo_parties import with_parties
from turnout_core.simulation.generator import hold_election
from turnout_core.simulation.scenario import Scenario


@cache
def make_demo() -> Dataset:
    """The same synthetic election on every call, with its truth."""
    recipe = tomllib.loads((paths.bundled("data") / "demo.toml").read_text(encoding="utf-8"))
    census, scenario = _census(recipe), Scenario(**recipe["scenario"])

    def predictor(level: float, effect: str) -> np.ndarray:
        total = np.full(len(census.population), level)
        for column, about in recipe["columns"].items():
            effects = np.array([category[effect] for category in about["categories"]])
            total += (effects - effects.mean())[codes(census.population, column)]
        return total

    selection = predictor(scenario.selection_intercept, "response")
    outcome = predictor(scenario.intercept, "turnout")
    election = hold_election(census, scenario, selection, outcome, recipe["seed"])
    demo = dataclasses.replace(
        election,
        margins=tuple(dataclasses.replace(m, spare=not m.fitted) for m in election.margins),
        name="demo",
        title=recipe["title"],
        credits=tuple(recipe["credits"]),
    )
    return with_parties(demo)


def _census(recipe: dict[str, Any]) -> Dataset:
    """Each cell's size is the product of its categories' `size`, each given one other column."""
    columns, grouping = recipe["columns"], recipe["grouping"]
    names = {c: [entry["name"] for entry in about["categories"]] for c, about in columns.items()}
    cells = pd.DataFrame(product(*names.values()), columns=list(names))
    cells = cells.astype({column: pd.CategoricalDtype(order) for column, order in names.items()})
    people = np.ones(len(cells))
    for column, about in columns.items():
        sizes = np.array([entry["size"] for entry in about["categories"]], dtype=float)
        if "given" in about:
            people *= (sizes / sizes.sum(0))[codes(cells, column), codes(cells, about["given"])]
        else:
            people *= (sizes if column == grouping["of"] else sizes / sizes.sum())[
                codes(cells, column)
            ]
    homes = {region: name for name, members in grouping["members"].items() for region in members}
    cells[grouping["name"]] = [homes[region] for region in cells[grouping["of"]]]
    cells["N"] = people.round()
    # The simulator fills in the results; these say only which tables exist and which is fitted.
    blank = cells.assign(voters=0, eligible=cells["N"])
    return Dataset(
        "demo",
        cells,
        margins=tuple(Margin(c, (c,), blank, c == grouping["of"]) for c in recipe["margins"]),
        dimensions=tuple(columns),
        labels={c: a["label"] for c, a in [*columns.items(), (grouping["name"], grouping)]},
        ordered=tuple(column for column, about in columns.items() if about.get("ordered")),
    )
