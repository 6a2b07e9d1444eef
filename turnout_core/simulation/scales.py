"""Answer scales: the respondents of a yes-or-no poll, asked how sure they are.

A step is a stretch of the same leaning that decides whether someone says they vote. So a scale,
collapsed at its first voting step, is the very poll that the scenario gives without one.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from turnout_core.data.dataset import Survey
from turnout_core.simulation.behaviour import chances
from turnout_core.simulation.effects import stream
from turnout_core.simulation.scenario import Scenario


class Scale(NamedTuple):
    """`cuts` lie between the steps, in probits above the point where a person says they vote."""

    steps: tuple[str, ...]
    cuts: tuple[float, ...]


SCALES = {
    "balanced": Scale(("Certainly not", "Probably not", "Probably", "Certainly"), (-0.6, 0, 0.6)),
    "split-yes": Scale(("No", "Probably", "Very likely", "Certainly"), (0, 0.6, 1.2)),
    "split-no": Scale(("Certainly not", "Very unlikely", "Probably not", "Yes"), (-1.2, -0.6, 0)),
}


def step_chances(
    selection: np.ndarray, outcome: np.ndarray, people: np.ndarray, scenario: Scenario
) -> np.ndarray:
    """The chance of responding and giving each step, as (cell, step)."""
    above = []
    for cut in SCALES[scenario.answer_scale].cuts:
        shifted = scenario.model_copy(update={"overreporting": scenario.overreporting - cut})
        responders = chances(selection, outcome, people, shifted)[:, :, 1].sum(axis=1)
        above.append(responders[:, 1])
    edges = np.column_stack([responders.sum(axis=1), *above, np.zeros(len(people))])
    return np.maximum(-np.diff(edges, axis=1), 0)


def on_scale(poll: Survey, chance: np.ndarray, name: str, seed: int) -> Survey:
    """Share each row of a yes-or-no poll among its side's steps, by `chance` (row, step)."""
    scale, table = SCALES[name], poll.table
    voting_from = scale.cuts.index(0) + 1
    own_side = (np.arange(len(scale.steps)) >= voting_from) == (table[["answer"]] == 1).to_numpy()
    weights = (chance + 1e-300) * own_side
    shares = weights / weights.sum(axis=1, keepdims=True)
    counts = stream(seed, "scale").multinomial(table["count"].to_numpy(), shares)
    row, step = np.nonzero(counts)
    steps: pd.DataFrame = table.iloc[row].assign(answer=step, count=counts[row, step])
    return Survey(poll.name, steps, scale.steps, voting_from)
