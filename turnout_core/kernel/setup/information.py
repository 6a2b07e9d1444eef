"""Roughly how much the data say of each coefficient. It sets coordinates, never the posterior."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from turnout_core.data.groups import dense_index
from turnout_core.models.cell_sets import CellSets
from turnout_core.models.inputs import EvidenceGroups, Inputs, PollCounts


@dataclass(frozen=True)
class Measurements:
    """Each group's mean η over its cells, measured with some `precision`.

    `group`, `cell` and `share` have an entry for each cell of each group.
    """

    group: np.ndarray
    cell: np.ndarray
    share: np.ndarray
    precision: np.ndarray

    @classmethod
    def of_sets(cls, sets: CellSets, precision: np.ndarray) -> "Measurements":
        return cls(sets.of_member, sets.cell, sets.share, precision)

    @classmethod
    def of_groups(
        cls, group: np.ndarray, people: np.ndarray, precision: np.ndarray
    ) -> "Measurements":
        """`group` is each cell's, or −1."""
        cell = np.flatnonzero((group >= 0) & (people > 0))
        sizes = np.bincount(group[cell], people[cell])
        return cls(group[cell], cell, people[cell] / sizes[group[cell]], precision)

    def _by_level(self, level: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The entries summed over the cells of a group that share a level."""
        index, first = dense_index([self.group, level[self.cell]], len(self.cell))
        return self.group[first], level[self.cell[first]], np.bincount(index, self.share)

    def means(self, level: np.ndarray, basis: np.ndarray) -> np.ndarray:
        """(group, column): each group's mean of each column of `basis`, whose rows are levels."""
        group, level, share = self._by_level(level)
        size = len(self.precision)
        return np.array([np.bincount(group, share * column[level], size) for column in basis.T]).T

    def diagonal(self, level: np.ndarray, levels: int) -> np.ndarray:
        """The precision of each level's effect, were all the others known."""
        group, level, share = self._by_level(level)
        return np.bincount(level, self.precision[group] * share**2, levels)

    def weights(self, level: np.ndarray, levels: int) -> np.ndarray:
        """Each level's part in the total precision."""
        return np.bincount(level[self.cell], self.precision[self.group] * self.share, levels)


def information(
    sources: Sequence[Measurements], level: np.ndarray, basis: np.ndarray
) -> np.ndarray:
    """The precision matrix of the coefficients of `basis`, when each source's level is free."""
    total = np.zeros((basis.shape[1],) * 2)
    for source in (source for source in sources if source.precision.any()):
        means = source.means(level, basis)
        means -= np.average(means, axis=0, weights=source.precision)
        total += (means.T * source.precision) @ means
    return total


def raw_cutpoints(counts: PollCounts) -> np.ndarray:
    """The cutpoints that match the poll's overall answers at η = 0."""
    answers = counts.count.sum(axis=0) + 0.5
    return ndtri(np.cumsum(answers)[:-1] / answers.sum())


def raw_level(counts: PollCounts) -> float:
    """The η that matches the poll's claimed turnout."""
    return -float(raw_cutpoints(counts)[counts.poll.voting_from - 1])


def of_poll(counts: PollCounts) -> Measurements:
    """By the Fisher information of an ordered probit."""
    answers = counts.count.sum(axis=0) + 0.5
    density = np.exp(-(raw_cutpoints(counts) ** 2) / 2) / np.sqrt(2 * np.pi)
    each = (np.diff(density, prepend=0, append=0) ** 2 * answers.sum() / answers).sum()
    return Measurements.of_sets(counts.sets, 0.8 * each * counts.count.sum(axis=1))


def of_evidence(groups: EvidenceGroups, people: np.ndarray) -> Measurements:
    evidence = groups.evidence
    factors = evidence.factors - evidence.free_level * evidence.factors.mean(axis=0)
    variance = evidence.noise**2 + (factors**2).sum(axis=1)
    return Measurements.of_groups(groups.group, people, 1 / variance)


def of_turnout(inputs: Inputs) -> list[Measurements]:
    """Everything but the official counts."""
    evidence = [of_evidence(groups, inputs.people) for groups in inputs.evidence]
    return [*map(of_poll, inputs.polls), *evidence]


def of_response(inputs: Inputs) -> list[Measurements]:
    return [Measurements.of_sets(contacts.sets, contacts.count) for contacts in inputs.contacts]
