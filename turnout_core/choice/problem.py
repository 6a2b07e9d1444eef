"""A `ChoiceModel` laid out for the kernel, as something that nutpie can sample."""

import ctypes
from typing import Any

import numpy as np

from turnout_core.choice.kernel import entry
from turnout_core.choice.kernel.layout import Coordinates, Layout, Polls, Regions
from turnout_core.choice.model import ChoiceModel
from turnout_core.data.groups import dense_index
from turnout_core.kernel.packing import Packed

_POINTER = ctypes.c_void_p
_DENSITY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, *[_POINTER] * 4)


class Problem:
    """The posterior in given coordinates. `start` is a point well inside it."""

    def __init__(self, model: ChoiceModel, axes: Coordinates, start: np.ndarray | None = None):
        self.kernel = entry.load_density()
        self._options, self._rows = len(model.options), int(model.first_row[-1])
        self._uncounted = int((~model.counted).sum())
        self._departures = self._uncounted * self._options
        self.size = len(axes.scale) + self._departures + len(axes.spread)
        self.recorded = self._rows * self._options + self._departures + len(axes.spread) + 1
        self._start = np.zeros(self.size) if start is None else start
        address = self.kernel.density.address
        self.packed = Packed(Layout(self.size, self._rows, *_observations(model), axes, address))
        self._call = _DENSITY(address)

    def initial_point(self, seed: int) -> np.ndarray:
        return self._start + np.random.default_rng(seed).uniform(-1, 1, self.size)

    def _evaluate(self, x: np.ndarray, size: int) -> tuple[float, np.ndarray]:
        x, out, logp = np.ascontiguousarray(x, np.float64), np.empty(abs(size)), np.empty(1)
        self._call(size, x.ctypes.data, out.ctypes.data, logp.ctypes.data, self.packed.address)
        return float(logp[0]), out

    def log_density(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """With its gradient."""
        return self._evaluate(x, self.size)

    def record(self, x: np.ndarray) -> np.ndarray:
        return self._evaluate(x, -self.recorded)[1]

    def named(self, records: np.ndarray) -> dict[str, Any]:
        cuts = np.cumsum([self._rows * self._options, self._departures])
        effects, departures, rest = np.split(records, cuts, axis=1)
        return {
            "effects": effects.reshape(len(records), self._rows, self._options),
            "departures": departures.reshape(len(records), self._uncounted, self._options),
            "scales": rest[:, :-1],
            "log_likelihood": rest[:, -1],
        }


def distinct(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For (term, item): each item's profile, and the (profile, term) that there are."""
    index, first = dense_index(list(rows), rows.shape[1])
    return index, rows.T[first]


def _observations(model: ChoiceModel) -> tuple[np.ndarray, Regions, Polls]:
    """Cells that the model cannot tell apart become one."""
    rows = [model.rows(model.cell_terms, model.data.population)]
    rows += [model.rows(poll.terms, poll.groups) for poll in model.polls]
    depth, zeros = max(1, *map(len, rows)), model.first_row[-1]
    padded = [np.pad(r, ((0, depth - len(r)), (0, 0)), constant_values=zeros) for r in rows]
    profile, profiles = distinct(np.concatenate(padded, axis=1))
    of_cell, of_set = np.split(profile, [len(model.region)])
    cell, example = dense_index([model.region, of_cell], len(model.region))
    region, voters = model.region[example], np.bincount(cell, model.voters)
    totals = np.maximum(model.votes.sum(axis=1, keepdims=True), 1e-300)
    stood = model.votes > 0
    regions = Regions(
        first=np.searchsorted(region, np.arange(len(totals) + 1)),
        weight=voters / np.bincount(region, voters)[region],
        profile=of_cell[example],
        shares=model.votes / totals,
        noise=1 / np.maximum(model.votes, 0.5),
        uncounted=np.where(model.counted, -1, np.cumsum(~model.counted) - 1),
        predictors=model.predictors,
        evidence=model.evidence,
        averaging=(stood / np.maximum(stood.sum(axis=0), 1)).T,
    )
    return profiles, regions, _polls(model, cell, of_set)


def _polls(model: ChoiceModel, cell: np.ndarray, profile: np.ndarray) -> Polls:
    polls, options, none = model.polls, len(model.options), np.empty(0, np.int64)
    first = np.cumsum([0, *(len(poll.counts) for poll in polls)])
    counts = np.concatenate([np.empty((0, options)), *(poll.counts for poll in polls)])
    sets = np.concatenate([none, *(p.sets.of_member + first[i] for i, p in enumerate(polls))])
    cells = cell[np.concatenate([none, *(poll.sets.cell for poll in polls)])]
    shares = np.concatenate([np.empty(0), *(poll.sets.share for poll in polls)])
    member, example = dense_index([cells, sets], len(sets))
    entries = np.flatnonzero(counts.T)
    return Polls(
        first=first,
        answer=np.array([poll.answer for poll in polls]).reshape(-1, options),
        member_set=sets[example],
        member_cell=cells[example],
        member_share=np.bincount(member, shares),
        profile=profile,
        respondents=counts.sum(axis=1),
        entry=entries,
        times=counts.T.ravel()[entries],
    )
