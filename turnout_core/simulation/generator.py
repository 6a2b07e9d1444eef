"""Hold a simulated election and a poll in a census (the paper's appendix on its study)."""

import dataclasses

import numpy as np
import pandas as pd

from turnout_core.data.dataset import Dataset, Margin, Survey
from turnout_core.errors import SpecError
from turnout_core.simulation import geography, scales
from turnout_core.simulation.behaviour import chances
from turnout_core.simulation.effects import predictors, stream
from turnout_core.simulation.scenario import Scenario

NAME = "simulated"


def simulate(census: Dataset, scenario: Scenario, seed: int) -> Dataset:
    """The census's people with a poll, official results and the truth behind both.

    The true voters are in the population column `voters`. One seed gives matched datasets across
    scenarios: coefficients, errors and the sample each have their own random numbers.
    """
    if seed < 0:
        raise SpecError(f"The seed must be zero or more, not {seed}.")
    census = whole_people(census)
    return hold_election(census, scenario, *predictors(census, scenario, seed), seed)


def whole_people(census: Dataset) -> Dataset:
    """The census with whole counts and no truth of its own. A weighted census has fractions."""
    cells = census.population
    if not census.has_truth and (cells["N"] % 1 == 0).all():
        return census
    cells = cells.drop(columns="voters", errors="ignore").assign(N=cells["N"].round())
    if (cells["N"] > 0).all():
        return dataclasses.replace(census, population=cells)
    # Rounding emptied some cells; only the margins' columns matter from here on.
    bare = dataclasses.replace(census, population=cells, surveys=(), margins=())
    margins = [_margin(bare, m.by, bare.population["N"], m.fitted) for m in census.margins]
    return dataclasses.replace(bare, margins=tuple({m.name: m for m in margins}.values()))


def draw_people(people: np.ndarray, joint: np.ndarray, seed: int) -> np.ndarray:
    """One multinomial draw a cell, as counts of (cell, votes, responds, says so).

    Voting is drawn first, so scenarios that differ only in the poll share their true voters.
    """
    counts = people.astype(np.int64)
    for depth, stage in enumerate(("votes", "responds", "says"), start=1):
        split = joint.sum(axis=tuple(range(depth + 1, 4)))
        # Rounding drops the last bits, which differ with settings that leave this chance alone.
        chance = np.round(split[..., 1] / np.maximum(split.sum(axis=-1), 1e-300), 12)
        yes = stream(seed, "errors", stage).binomial(counts, chance)
        counts = np.stack([counts - yes, yes], axis=-1)
    return counts


def hold_election(
    census: Dataset, scenario: Scenario, selection: np.ndarray, outcome: np.ndarray, seed: int
) -> Dataset:
    """A dataset from each cell's ηˢ and η°. The census must have whole counts."""
    cells = census.population
    people = cells["N"].to_numpy()
    counts = draw_people(people, chances(selection, outcome, people, scenario), seed)
    voters, responders = counts[:, 1].sum(axis=(1, 2)), counts[:, :, 1].sum(axis=1)
    poll, polled = _poll(census, responders, scenario.sample_size, seed)
    if scenario.answer_scale != "yes-no":
        steps = scales.step_chances(selection, outcome, people, scenario)
        poll = scales.on_scale(poll, steps[polled], scenario.answer_scale, seed)
    short = poll.respondents < scenario.sample_size
    credit = f"Votes and answers are simulated; only the population is that of {census.title}."
    return Dataset(
        name=NAME,
        title=f"Simulated election (seed {seed})",
        population=cells.assign(voters=voters),
        surveys=(poll,),
        margins=_margins(census, scenario, voters),
        dimensions=census.dimensions,
        labels=census.labels,
        ordered=census.ordered,
        synthetic=True,
        true_parameters={
            "intercept": scenario.intercept,
            "overreporting": scenario.overreporting,
            "selection_intercept": scenario.selection_intercept,
            "rho": scenario.rho,
            "response_rate": float(responders.sum() / people.sum()),
        },
        credits=census.credits if census.name == NAME else (credit, *census.credits),
        notes=(f"Only {poll.respondents:,.0f} people would answer; the poll has them all.",)
        * short,
    )


def _poll(
    census: Dataset, responders: np.ndarray, size: int, seed: int
) -> tuple[Survey, np.ndarray]:
    """A simple random sample of the responders, who are counted as (cell, says so); and
    the cell of each of its rows."""
    ends = responders.ravel().cumsum()
    if ends[-1] == 0:
        raise SpecError("Nobody answers the poll in this scenario. Raise the response level.")
    chosen = stream(seed, "sample").choice(ends[-1], min(size, ends[-1]), replace=False)
    slots, counts = np.unique(np.searchsorted(ends, chosen, side="right"), return_counts=True)
    rows = census.population[list(census.columns)].iloc[slots // 2]
    return Survey("survey", rows.assign(answer=slots % 2, count=counts)), slots // 2


def _margins(census: Dataset, scenario: Scenario, voters: np.ndarray) -> tuple[Margin, ...]:
    """The margin that the scenario fits, then the regions and the census's others, held out."""
    region = (geography.region_column(census),)
    given: tuple[str, ...] = () if scenario.margin == "topline" else region
    if scenario.margin == "district":
        given = (geography.district_column(census),)
    tables = dict.fromkeys([given, region, *(margin.by for margin in census.margins if margin.by)])
    return tuple(_margin(census, by, voters, by == given) for by in tables)


def _margin(
    census: Dataset, by: tuple[str, ...], voters: np.ndarray | pd.Series, fitted: bool
) -> Margin:
    index, groups = census.groups(by)
    table = groups.rename(columns={"population": "eligible"})
    table["voters"] = np.bincount(index, voters)
    return Margin(" × ".join(by) or "topline", by, table, fitted)
