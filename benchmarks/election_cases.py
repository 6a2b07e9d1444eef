"""Real elections with known turnout by group, and how an estimate is scored on them."""

import dataclasses
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize
from scipy.special import ndtr, ndtri

import turnout_core as tc


class Case(NamedTuple):
    """`truth` has `by` (columns joined by ":"), `category`, `population` and `turnout`."""

    country: str
    name: str
    data: tc.Dataset
    truth: pd.DataFrame

    @property
    def scored(self) -> str:
        return "age_group" if "age_group" in self.data.columns else "education"


def real_cases(folder: Path) -> Iterator[Case]:
    """Each poll of each election, given its regional or national result alone."""
    for election in sorted((folder / "elections").iterdir()):
        country, truth = election.name.split("-")[0].title(), pd.read_csv(election / "truth.csv")
        for poll in (election / "survey.csv", election / "intent.csv"):
            if poll.exists():
                data = tc.read_dataset(
                    election / "population.csv", [poll], [election / "margin.csv"]
                )
                yield Case(country, f"{election.name} {poll.stem}", data, truth)
    os.environ["TURNOUT_DATA_DIR"] = str(folder)
    estonia = tc.load_dataset("estonia-2023")
    ages = next(margin.table for margin in estonia.margins if margin.by == ("age_group",))
    regions = tuple(margin for margin in estonia.margins if margin.fitted)
    truth = one_way_truth(ages["age_group"], ages["eligible"], ages["voters"])
    yield Case(
        "Estonia", "estonia-2023 survey", dataclasses.replace(estonia, margins=regions), truth
    )


def one_way_truth(ages: pd.Series, people: pd.Series, voters: pd.Series) -> pd.DataFrame:
    columns = {"category": ages.astype(str), "population": people, "turnout": voters / people}
    return pd.DataFrame({"by": "age_group", **columns})


def estimates(case: Case, fit: tc.Fit) -> pd.DataFrame:
    """The truth's rows, with the fit's `mean`, `q05` and `q95`."""
    tables = []
    for by in case.truth["by"].unique():
        table = fit.margin(*by.split(":"))
        category = table[by.split(":")].astype(str).agg(":".join, axis=1)
        tables.append(table[["mean", "q05", "q95"]].assign(by=by, category=category))
    return case.truth.merge(pd.concat(tables), on=["by", "category"], validate="1:1")


def baseline(case: Case, *, poll: bool) -> pd.DataFrame:
    """Everyone at the overall rate; or the raw poll, shifted on the probit scale to that rate."""
    rows, total = case.truth[case.truth["by"] == case.scored], case.data.margins[0].turnout
    said = np.zeros(len(rows))
    if poll:
        survey = case.data.surveys[0]
        yes = survey.table["count"] * (survey.table["answer"] >= survey.voting_from)
        sums = (
            survey.table.assign(yes=yes).groupby(case.scored, observed=True)[["yes", "count"]].sum()
        )
        said = ndtri(((sums["yes"] + 0.5) / (sums["count"] + 1))[rows["category"]].to_numpy())
    shift = optimize.brentq(
        lambda shift: np.average(ndtr(said + shift), weights=rows["population"]) - total, -8, 8
    )
    return rows.assign(mean=ndtr(said + shift), q05=np.nan, q95=np.nan)


def score(case: Case, rows: pd.DataFrame) -> dict[str, float]:
    """Error and width in points by age, weighted by people; coverage in per cent of all rows."""
    main = rows[rows["by"] == case.scored]
    holds = rows["turnout"].between(rows["q05"], rows["q95"]).where(rows["q05"].notna())
    return {
        "error": 100
        * np.average((main["mean"] - main["turnout"]).abs(), weights=main["population"]),
        "holds": 100 * holds.astype(float).mean(),
        "width": 100 * np.average(main["q95"] - main["q05"], weights=main["population"]),
    }


def simulated_case(census: tc.Dataset, curve: np.ndarray, seed: int, size: int = 2000) -> Case:
    """An election at about 65% with these probit shifts by age, regions that differ by 0.1, and a
    random poll in which over-reporting of 0.6 makes about 84% say that they vote."""
    rng, cells = np.random.default_rng(seed), census.population
    region = census.margins[0].by[0]
    regions = rng.normal(0, 0.1, len(census.categories(region)))
    probit = 0.4 + curve[cells["age_group"].cat.codes] + regions[cells[region].cat.codes]
    counted = cells.assign(voters=rng.binomial(cells["N"].astype(int), ndtr(probit)))
    asked = rng.multinomial(size, cells["N"] / cells["N"].sum())
    yes = rng.binomial(asked, ndtr(probit + 0.6))
    answers = [
        cells.drop(columns="N").assign(answer=a, count=n) for a, n in enumerate([asked - yes, yes])
    ]

    def summed(column: str) -> pd.DataFrame:
        sums = counted.groupby(column, observed=True, as_index=False)[["voters", "N"]].sum()
        return sums.rename(columns={"N": "eligible"})

    poll = tc.Survey("poll", pd.concat(answers, ignore_index=True))
    data = tc.Dataset("simulated", cells, (poll,), (tc.Margin(region, (region,), summed(region)),))
    ages = summed("age_group")
    return Case("", "", data, one_way_truth(ages["age_group"], ages["eligible"], ages["voters"]))
