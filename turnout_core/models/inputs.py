"""A dataset reduced to the counts that one model reads. Both engines start from here."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from turnout_core.data.dataset import Dataset, Margin, Survey
from turnout_core.data.groups import group_index, match_rows
from turnout_core.errors import SpecError
from turnout_core.models.spec import ModelSpec


@dataclass(frozen=True)
class PollCounts:
    """Respondents by cell and answer. `zero_cut` is the cutpoint held at zero; `None` centres."""

    name: str
    cell: np.ndarray
    answer: np.ndarray
    count: np.ndarray
    levels: int
    zero_cut: int | None


@dataclass(frozen=True)
class MarginCounts:
    """`group` gives each cell's row of the margin, or −1; `people` is each row's census count."""

    name: str
    by: tuple[str, ...]
    group: np.ndarray
    people: np.ndarray
    voters: np.ndarray
    eligible: np.ndarray

    @property
    def rate(self) -> np.ndarray:
        """Official turnout, kept half a voter away from 0 and 1."""
        half = np.minimum(0.5 / self.eligible, 0.25)
        return np.clip(self.voters / self.eligible, half, 1 - half)


@dataclass(frozen=True)
class Inputs:
    """`cells` are the population's over the columns in use, and the empty ones with respondents."""

    data: Dataset
    spec: ModelSpec
    cells: pd.DataFrame
    people: np.ndarray
    polls: list[PollCounts]
    margins: list[MarginCounts]
    selected: np.ndarray  # respondents counted for selection, by cell
    warnings: tuple[str, ...]


def prepare(data: Dataset, spec: ModelSpec) -> Inputs:
    """The inputs of a resolved spec."""
    surveys = [s for s in data.surveys if s.name in (spec.surveys or ())]
    margins = [m for m in data.margins if m.name in (spec.margins or ())]
    selection = list(spec.selection_dimensions or ())
    dimensions = list(dict.fromkeys([*(spec.dimensions or ()), *selection]))
    sampled = [] if spec.model == "GG" else margins
    columns = list(dict.fromkeys([*dimensions, *(c for m in sampled for c in m.by)]))
    index, cells = group_index(data.population, columns)
    people = np.bincount(index, data.population["N"].to_numpy())

    tables = [_answered(survey, spec) for survey in surveys]
    warnings = _margin_warnings(data, margins)
    if tables:
        everyone = pd.concat([t[[*dimensions, "count"]] for t in tables], ignore_index=True)
        strays = everyone[match_rows(everyone, cells, dimensions) < 0]
        if len(strays):
            empty = group_index(strays, dimensions)[1].reindex(columns=columns)
            cells = pd.concat([cells, empty.astype(cells.dtypes)], ignore_index=True)
            people = np.append(people, np.zeros(len(empty)))
            warnings.append(
                f"{strays['count'].sum():,.0f} respondents are in cells where the census has "
                "nobody. Their answers are kept, but not counted for selection."
            )
        if not sampled:  # only the cells with respondents matter
            used = np.unique(match_rows(everyone, cells, dimensions))
            cells, people = cells.iloc[used].reset_index(drop=True), people[used]

    selected = np.zeros(len(cells))
    for survey in surveys if spec.model == "FS" else ():
        table = survey.table if survey.selection is None else survey.selection
        cell = match_rows(table, cells[people > 0], selection)
        selected += np.bincount(cell[cell >= 0], table["count"][cell >= 0], len(cells))
    if spec.model == "FS" and not selected.any():
        raise SpecError("FS needs respondents in cells where the census has people.")

    polls = [
        _poll(survey, table, match_rows(table, cells, dimensions), spec)
        for survey, table in zip(surveys, tables, strict=True)
    ]
    for poll in polls:
        if len(set(poll.answer)) == 1:
            warnings.append(
                f"Everyone in the poll {poll.name!r} gave the same answer, so it says next to "
                "nothing about differences between groups."
            )
    counts = [margin_counts(margin, cells, people) for margin in sampled]
    return Inputs(data, spec, cells, people, polls, counts, selected, tuple(warnings))


def margin_counts(margin: Margin, cells: pd.DataFrame, people: np.ndarray) -> MarginCounts:
    group = match_rows(cells, margin.table, margin.by)
    return MarginCounts(
        margin.name,
        margin.by,
        group,
        np.bincount(group[group >= 0], people[group >= 0], len(margin.table)),
        margin.table["voters"].to_numpy(),
        margin.table["eligible"].to_numpy(),
    )


def _answered(survey: Survey, spec: ModelSpec) -> pd.DataFrame:
    if spec.respondents == "selection" and survey.selection is not None:
        return survey.selection
    return survey.table


def _poll(survey: Survey, table: pd.DataFrame, cell: np.ndarray, spec: ModelSpec) -> PollCounts:
    answer, levels, voting = table["answer"].to_numpy(), len(survey.answers), survey.voting_from
    if not spec.ordinal:
        answer, levels, voting = (answer >= voting).astype(np.int64), 2, 1
    rows, inverse = np.unique(cell * levels + answer, return_inverse=True)
    count = np.bincount(inverse, table["count"].to_numpy())
    zero_cut = None if spec.overreporting else voting - 1
    return PollCounts(survey.name, rows // levels, rows % levels, count, levels, zero_cut)


def _margin_warnings(data: Dataset, margins: list[Margin]) -> list[str]:
    people = data.population["N"].to_numpy()
    totals = {}
    for margin in margins:
        counts = margin_counts(margin, data.population, people)
        if (counts.group >= 0).all():
            totals[data.label(margin.name)] = np.average(counts.rate, weights=counts.people)
    if not totals or np.ptp(list(totals.values())) < 0.005:
        return []
    listed = ", ".join(f"{name} {total:.1%}" for name, total in totals.items())
    return [
        f"The official results disagree on overall turnout ({listed}), so no fit can meet them "
        "all. Check the files, or use beta-binomial margins."
    ]
