"""A small, awkward dataset that fits in a moment: two polls, an answer scale, markup in labels."""

from itertools import product

import numpy as np
import pandas as pd

from turnout_core import Dataset, Margin, Survey

GROUPS = ["<b>young</b>", "**mid**", "old"]
SCALE = ("Never", "Maybe", "Likely", "Surely")


def awkward_election(*, polls=True, results=True):
    rng = np.random.default_rng(3)
    cells = pd.DataFrame(product(GROUPS, "ABCD"), columns=["group", "area"])
    cells["N"] = rng.integers(2000, 9000, len(cells))
    height = np.repeat([-0.3, 0.3, 0.7], 4) + np.tile([-0.2, 0.0, 0.1, 0.3], 3)

    def poll(name, size, cuts, **more):
        chance = cells["N"] * np.repeat([0.6, 1.0, 1.5], 4)
        who = rng.choice(len(cells), size, p=chance / chance.sum())
        answer = np.searchsorted(cuts, height[who] + 0.4 + rng.standard_normal(size))
        table = cells.loc[who, ["group", "area"]].assign(answer=answer, count=1)
        return Survey(name, table.reset_index(drop=True), **more)

    surveys = (
        poll("phone", 600, [0]),
        poll("web", 500, [-0.6, 0, 0.7], answers=SCALE, voting_from=2),
    )
    voters = [
        (h + rng.standard_normal(n) > 0).sum() for h, n in zip(height, cells["N"], strict=True)
    ]
    table = cells.assign(voters=voters, eligible=cells["N"])
    table = table.groupby("area", as_index=False)[["voters", "eligible"]].sum()
    return Dataset(
        "small",
        cells,
        surveys if polls else (),
        (Margin("area", ("area",), table),) if results else (),
    )
