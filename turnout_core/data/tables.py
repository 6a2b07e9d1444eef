"""The tables that a dataset holds beside its population: polls, results and area figures."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Survey:
    """A poll, as counts.

    `table` has category columns, `answer` (an index into `answers`, which run from least to most
    likely to vote) and `count` (respondents, or their summed weights). Answers from `voting_from`
    up count as voting. `selection`, in the same layout with `answer` optional, holds the
    respondents that FS treats as a random contact of the population; by default, all of them.
    `source` is the file name that messages use.

    A poll may lack some of the population's columns, or have only a grouping of one. Age bands
    that are unions of the population's are accepted too: they become a grouping column of it.
    """

    name: str
    table: pd.DataFrame
    answers: tuple[str, ...] = ("No", "Yes")
    voting_from: int = 1
    selection: pd.DataFrame | None = None
    source: str = ""

    @property
    def respondents(self) -> float:
        return float(self.table["count"].sum())

    @property
    def claimed_turnout(self) -> float:
        voting = self.table["answer"] >= self.voting_from
        return float(self.table.loc[voting, "count"].sum()) / self.respondents


@dataclass(frozen=True, eq=False)
class Margin:
    """Official results: `table` has the columns of `by`, `voters` and `eligible`.

    An empty `by` is the topline. Groups may be missing. `fitted` says whether models use the
    margin unless told otherwise; the others are held out for validation. A `spare` one is
    held out of the paper's models alone: All evidence fits it.
    """

    name: str
    by: tuple[str, ...]
    table: pd.DataFrame
    fitted: bool = True
    source: str = ""
    spare: bool = False

    @property
    def turnout(self) -> float:
        return float(self.table["voters"].sum() / self.table["eligible"].sum())


@dataclass(frozen=True, eq=False)
class Areas:
    """Numbers that describe each category of the population's column `by`, usually its regions.

    `table` has that column, a row for every category, and a numeric column for each predictor.
    """

    by: str
    table: pd.DataFrame
    source: str = ""

    @property
    def predictors(self) -> tuple[str, ...]:
        return tuple(column for column in self.table.columns if column != self.by)
