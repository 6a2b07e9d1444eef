"""The polls in the kernel's layout: sets of cells, the piles of corners over them, and answers."""

from typing import NamedTuple

import numpy as np

from turnout_core.data.groups import dense_index
from turnout_core.kernel import layout
from turnout_core.kernel.setup.effects import joined
from turnout_core.kernel.setup.scalars import ScalarTable
from turnout_core.models.inputs import Inputs, PollCounts


def _whole(arrays: list[np.ndarray]) -> np.ndarray:
    return joined(arrays).astype(np.int64)


class _Entries(NamedTuple):
    """The terms of one poll's rows. `cut` is −1 for the set's chance of answering at all."""

    row: np.ndarray
    set: np.ndarray
    cut: np.ndarray
    above: np.ndarray
    sign: np.ndarray


def _entries(counts: PollCounts) -> _Entries:
    """An answer lies above one cutpoint and below the next.

    In a single cell its chance is taken directly, so that far tails keep their digits. In a set of
    several, the commonest answer is what the others leave, so a Yes and a No share their corners.
    """
    sets, answer = np.nonzero(counts.count)
    last, single = counts.poll.levels - 1, np.diff(counts.sets.first)[sets] == 1
    pivot = np.where(single, np.where(answer == 0, last, 0), counts.count.argmax(axis=1)[sets])
    row, parts = np.arange(len(sets)), []
    for cut, is_lower, kept in ((answer - 1, True, answer > 0), (answer, False, answer < last)):
        above = cut >= pivot
        parts.append(np.array([row, sets, cut, above, np.where(above == is_lower, 1, -1)])[:, kept])
    ones = np.ones_like(row)
    parts.append(np.array([row, sets, -ones, ones, ones])[:, answer == pivot])
    return _Entries(*np.hstack(parts))


class PollLayout:
    """Numbers the sets of every poll and its contacts in one list. `place` renumbers the cells."""

    def __init__(self, inputs: Inputs, place: np.ndarray) -> None:
        self._inputs, self._place = inputs, place
        own = [each.sets for each in inputs.polls] + [each.sets for each in inputs.contacts]
        self._sizes = _whole([np.diff(sets.first) for sets in own])
        self._first = np.cumsum(self._sizes) - self._sizes
        self._cell = _whole([sets.cell for sets in own])
        self._share = joined([sets.share for sets in own])
        self._first_cut = np.cumsum([0] + [each.poll.levels - 1 for each in inputs.polls])
        # Sets of one cell come first, and are shared by everything that names that cell.
        several = (self._sizes > 1) * (1 + np.arange(len(self._sizes)))
        self._set, self._examples = dense_index([several, self._cell[self._first]], len(several))

        rows = np.cumsum([0] + [np.count_nonzero(each.count) for each in inputs.polls])
        sets = np.cumsum([0] + [len(each.count) for each in inputs.polls])
        parts = [np.empty((5, 0), dtype=np.int64)]
        for p, e in enumerate(map(_entries, inputs.polls)):
            cut = np.where(e.cut < 0, -1, e.cut + self._first_cut[p])
            parts.append(np.array([e.row + rows[p], e.set + sets[p], cut, e.above, e.sign]))
        self._entries = entries = _Entries(*np.hstack(parts))
        cuts = np.flatnonzero(entries.cut >= 0)
        shared = self._sizes[entries.set[cuts]] > 1
        keys = [shared, entries.set[cuts], entries.row[cuts] * ~shared, entries.cut[cuts]]
        index, first = dense_index(keys, len(cuts))
        self._piles = _Entries(*(column[cuts[first]] for column in entries))
        self._entry_pile = len(first) + self._set[entries.set]
        self._entry_pile[cuts] = index

    @property
    def sets(self) -> int:
        return len(self._examples)

    @property
    def pile_poll(self) -> np.ndarray:
        return np.searchsorted(self._first_cut, self._piles.cut, side="right") - 1

    @property
    def pile_cell(self) -> np.ndarray:
        """A cell of each pile's set, as the inputs number them."""
        return self._cell[self._first[self._piles.set]]

    def _lay_out(self, sets: np.ndarray) -> layout.Sets:
        sizes = self._sizes[sets]
        first, owner = np.append(0, np.cumsum(sizes)), np.repeat(np.arange(len(sets)), sizes)
        member = np.arange(len(owner)) + (self._first[sets] - first[:-1])[owner]
        cell = self._place[self._cell[member]]
        return layout.Sets(int((sizes == 1).sum()), first, owner, cell, self._share[member])

    def answers(self, scalars: ScalarTable, gaps_start: int) -> layout.Answers:
        polls, corners = self._inputs.polls, self._lay_out(self._piles.set)
        return layout.Answers(
            corners=corners,
            sign=2.0 * self._piles.above[corners.owner] - 1,
            between=np.flatnonzero(np.diff(self._piles.row[: corners.singles]) == 0),
            pile_cut=self._piles.cut,
            entry_row=self._entries.row,
            entry_pile=self._entry_pile,
            entry_sign=self._entries.sign,
            respondents=joined([each.count[each.count > 0] for each in polls]),
            overreporting=np.array([scalars.place("overreporting", p) for p in range(len(polls))]),
            first_cut=self._first_cut,
            zero_cut=self._first_cut[:-1] + [each.poll.voting_from - 1 for each in polls],
            gaps_start=gaps_start,
            cutpoint_scale=self._inputs.spec.priors.cutpoint_scale,
        )

    def contacts(self) -> tuple[layout.Sets, np.ndarray, float]:
        """The sets, their contacts less their respondents with answers, and all contacts."""
        counted = [contacts.count for contacts in self._inputs.contacts]
        net = joined([*(-each.count.sum(axis=1) for each in self._inputs.polls), *counted])
        total = float(joined(counted).sum())
        return self._lay_out(self._examples), np.bincount(self._set, net, self.sets), total
