"""What reading one file yields, however far it got: the Data page shows it and asks from it."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

import pandas as pd

from turnout_core.data.dataset import Areas, Margin, Survey
from turnout_core.reading.files import Source
from turnout_core.reading.matching import Dimension, Match
from turnout_core.reading.recipe import (
    AreaChoices,
    MarginChoices,
    PopulationChoices,
    SurveyChoices,
    TableChoices,
)
from turnout_core.reading.report import Log
from turnout_core.reading.table import Table

Choices = TypeVar("Choices", bound=TableChoices)


@dataclass
class Part(Generic[Choices]):
    """`choices` starts as the user's and gains each guess as it is made.

    `table` is the file as read, and `long` the same after any reshaping: what filters apply to.
    `matches` holds, for each dimension, what became of the file's labels.
    """

    source: Source
    choices: Choices
    log: Log
    table: Table | None = None
    long: Table | None = None
    matches: dict[str, Match] = field(default_factory=dict)

    def settle(self, **guesses: object) -> None:
        self.choices = self.choices.replace(**guesses)

    def settle_columns(self, columns: dict[str, str]) -> None:
        """Record the column that each dimension was found in."""
        found = {
            column: name
            for name, column in columns.items()
            if name not in self.choices.columns.values()
        }
        self.settle(columns={**self.choices.columns, **found})


@dataclass
class PopulationPart(Part[PopulationChoices]):
    """`pieces` is `cells` under the file's own labels, before any were merged.

    `suspects` are the (dimension, label) pairs that may be totals. `unconfirmed` are the columns
    whose labels are taken for different people, with nothing to vouch for that, and `summed_over`
    those that divide its cells but are no dimensions.
    """

    dimensions: dict[str, Dimension] = field(default_factory=dict)
    cells: pd.DataFrame | None = None
    pieces: pd.DataFrame | None = None
    ordered: list[str] = field(default_factory=list)
    unconfirmed: list[str] = field(default_factory=list)
    summed_over: list[str] = field(default_factory=list)
    suspects: list[tuple[str, str]] = field(default_factory=list)


@dataclass
class SurveyPart(Part[SurveyChoices]):
    """`columns` maps each dimension to its column. `answers` matches labels to the scale.

    `party_column` names the party, and `ballots` has each poll's respondents who named one.
    `age_codes` are the ages that may stand for no answer.
    """

    columns: dict[str, str] = field(default_factory=dict)
    answers: Match | None = None
    surveys: list[Survey] = field(default_factory=list)
    party_column: str | None = None
    age_codes: list[str] = field(default_factory=list)
    ballots: dict[str, pd.DataFrame] = field(default_factory=dict)


@dataclass
class MarginPart(Part[MarginChoices]):
    """`mismatch` lists the groups whose eligible count differs from the census.

    An `earlier` election keeps its own electorate. Results by party have their `votes` by the
    columns `by` and label, and a `party_column` unless they are wide.
    """

    earlier: bool = False
    answers: Match | None = None
    mismatch: pd.DataFrame | None = None
    margin: Margin | None = None
    by_party: bool = False
    party_column: str | None = None
    votes: pd.DataFrame | None = None
    by: tuple[str, ...] = ()


@dataclass
class AreaPart(Part[AreaChoices]):
    areas: Areas | None = None
