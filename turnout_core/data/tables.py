"""The tables that a dataset holds beside its population: polls, results and area figures."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Survey:
    """A poll, as counts.

    It may lack some of the population's columns, or have only a grouping of one. Age bands that are
    unions of the population's are accepted too: they become a grouping column of it.

    Args:
        name: What `ModelSpec.surveys` calls it.
        table: Category columns, `answer` (an index into `answers`) and `count` (respondents, or
            their summed weights).
        answers: From least to most likely to vote.
        voting_from: Answers from this index up count as voting.
        selection: The respondents that FS treats as a random contact of the population, laid out
            as `table` with `answer` optional. By default, all of them.
        source: The file name that messages use.

    Example:
        >>> counts = pd.DataFrame({"sex": ["F", "F"], "answer": [0, 1], "count": [20, 80]})
        >>> Survey("phone", counts).claimed_turnout
        0.8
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
    """Official results.

    Args:
        name: What `ModelSpec.margins` calls it.
        by: The columns that it is split by; none for the topline. Groups may be missing.
        table: The columns of `by`, `voters` and `eligible`.
        fitted: Whether models use it unless told otherwise. The others are held out for validation.
        source: The file name that messages use.
        spare: Held out of the paper's models alone: All evidence fits it.

    Example:
        >>> Margin("total", (), pd.DataFrame({"voters": [700], "eligible": [1000]})).turnout
        0.7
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
    """Numbers that describe each category of a column of the population, usually its regions.

    Args:
        by: That column.
        table: A row for every category of it, and a numeric column for each predictor.
        source: The file name that messages use.

    Example:
        >>> Areas("region", pd.DataFrame({"region": ["A", "B"], "income": [21, 28]})).predictors
        ('income',)
    """

    by: str
    table: pd.DataFrame
    source: str = ""

    @property
    def predictors(self) -> tuple[str, ...]:
        return tuple(column for column in self.table.columns if column != self.by)
