"""A model's observations as counts over its cells. Both engines start from here."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from turnout_core.data.dataset import Dataset, Margin
from turnout_core.data.groups import match_rows
from turnout_core.errors import SpecError
from turnout_core.evidence.soft import SoftEvidence
from turnout_core.models.cell_sets import CellSets, ModelCells
from turnout_core.models.description import describe
from turnout_core.models.model import Model, Poll
from turnout_core.models.spec import ModelSpec


@dataclass(frozen=True)
class PollCounts:
    """`count` is the respondents by set of cells and answer."""

    poll: Poll
    sets: CellSets
    count: np.ndarray


@dataclass(frozen=True)
class ContactCounts:
    """`count` is the respondents in each set who are counted for selection."""

    sets: CellSets
    count: np.ndarray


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
class EvidenceGroups:
    """`group` gives each cell's row of the evidence, or −1; `people` is each row's census count."""

    evidence: SoftEvidence
    group: np.ndarray
    people: np.ndarray


@dataclass(frozen=True)
class Inputs:
    """`cells` are the population's over the columns in use, and the empty ones with respondents."""

    model: Model
    cells: pd.DataFrame
    people: np.ndarray
    polls: list[PollCounts]
    contacts: list[ContactCounts]
    margins: list[MarginCounts]
    evidence: list[EvidenceGroups]
    warnings: tuple[str, ...]

    @property
    def data(self) -> Dataset:
        return self.model.data

    @property
    def spec(self) -> ModelSpec:
        return self.model.spec


def prepare(data: Dataset, spec: ModelSpec) -> Inputs:
    """The inputs of a resolved spec."""
    model = describe(data, spec)
    spoken = [column for margin in model.margins for column in margin.by]
    spoken += [column for evidence in model.evidence for column in evidence.by]
    grid = ModelCells(
        model, [*spoken, *(c for poll in model.polls for c in (*poll.columns, *poll.bias.columns))]
    )
    polls = [poll_counts(grid, poll) for poll in model.polls]
    contacts = [_contacts(grid, poll) for poll in model.polls if poll.contacts is not None]
    if contacts and not any(each.count.any() for each in contacts):
        raise SpecError("FS needs respondents in cells where the census has people.")
    cells, people = grid.cells, grid.people
    return Inputs(
        model,
        cells,
        people,
        polls,
        contacts,
        [margin_counts(margin, cells, people) for margin in model.margins],
        [EvidenceGroups(e, *_rows(e.table, e.by, cells, people)) for e in model.evidence],
        (*_margin_warnings(data, [*model.margins, *model.calibration]), *_poll_warnings(polls)),
    )


def _rows(
    table: pd.DataFrame, by: tuple[str, ...], cells: pd.DataFrame, people: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    group = match_rows(cells, table, by)
    return group, np.bincount(group[group >= 0], people[group >= 0], len(table))


def margin_counts(margin: Margin, cells: pd.DataFrame, people: np.ndarray) -> MarginCounts:
    voters, eligible = (margin.table[column].to_numpy() for column in ("voters", "eligible"))
    group, sizes = _rows(margin.table, margin.by, cells, people)
    return MarginCounts(margin.name, margin.by, group, sizes, voters, eligible)


def poll_counts(grid: ModelCells, poll: Poll) -> PollCounts:
    sets = grid.sets(poll.table, poll.columns)
    count = np.zeros((len(sets.first) - 1, poll.levels))
    np.add.at(count, (sets.of_row, poll.answer.to_numpy()), poll.table["count"].to_numpy())
    return PollCounts(poll, sets, count)


def _contacts(grid: ModelCells, poll: Poll) -> ContactCounts:
    assert poll.contacts is not None
    assert grid.model.response is not None
    columns = grid.model.response.columns
    known = grid.model.data.poll_resolution(poll.contacts, columns).values()
    sets = grid.sets(poll.contacts, list(dict.fromkeys(filter(None, known))), columns)
    counted = poll.contacts["count"].to_numpy() * ~sets.stray
    return ContactCounts(sets, np.bincount(sets.of_row, counted, len(sets.first) - 1))


def _poll_warnings(polls: list[PollCounts]) -> list[str]:
    found = [
        f"Everyone in the poll {each.poll.name!r} gave the same answer, so it says next to "
        "nothing about differences between groups."
        for each in polls
        if each.count.any(axis=0).sum() == 1
    ]
    if strays := sum(each.poll.table["count"][each.sets.stray].sum() for each in polls):
        found.insert(
            0,
            f"{strays:,.0f} respondents are in cells where the census has nobody. Their answers "
            "are kept, but not counted for selection.",
        )
    return found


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
