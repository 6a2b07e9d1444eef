"""The flows model of two elections, as plain arrays and normal priors.

Arrays are (option, unit). Rows of a table are earlier options, and its columns later ones, with
the largest last: that one's `level` is zero.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from turnout_core.data import words
from turnout_core.data.elections import Elections
from turnout_core.flows import constants as c
from turnout_core.flows.counts import who_stood

#: More units than this would add nothing to the likelihood, so an even sample of them is taken.
MOST_UNITS = 640
#: The correlation over units from which two differently named options count as one party.
_KIN_CORRELATION = 0.6


@dataclass(frozen=True, eq=False)
class FlowModel:
    """`before` and `after` are each scaled down to the smaller of a unit's two totals.

    `order` gives each column's place among the later options. `stood` is 0 where an option could
    not be chosen. `kin` says how far a row and a column are one party. `strength` is the log of
    the share that an option can expect from a unit's earlier votes, against its mean.
    """

    before: np.ndarray
    after: np.ndarray
    order: np.ndarray
    stood: np.ndarray
    same_name: np.ndarray
    kin: np.ndarray
    strength: np.ndarray
    poll: np.ndarray | None

    @property
    def people(self) -> np.ndarray:
        return self.before.sum(axis=0)

    @property
    def floor(self) -> np.ndarray:
        """The variance of rounding, which also keeps the covariance of huge counts invertible."""
        return 0.25 + (1e-5 * self.people) ** 2

    @property
    def weight(self) -> float:
        """The power of the results' likelihood."""
        return float(1 / np.hypot(1, len(self.people) / c.EFFECTIVE_UNITS))

    @property
    def offered(self) -> np.ndarray:
        """The share of each row's people who could choose each column."""
        return np.maximum(self.before @ self.stood.T / self.before.sum(axis=1)[:, None], 1e-3)

    @cached_property
    def priors(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Each parameter's prior mean and sd, in the order that the kernel keeps."""
        sizes, columns = self.after.sum(axis=1), np.zeros(len(self.after))
        priors = {
            "affinity": (c.LOYALTY * self.kin, c.AFFINITY_SD),
            "level": (np.log(sizes[:-1] / sizes[-1]), c.LEVEL_SD),
            "log_swing": (columns + np.log(c.SWING), c.SWING_SD),
            "context": (np.array(c.CONTEXT_MEAN), c.CONTEXT_SD),
        }
        if self.poll is not None:
            priors |= self.hidden_priors
            priors["poll_bias"] = (columns, c.POLL_BIAS_SD)
            priors["recall_bias"] = (np.array(c.RECALL_MEAN), c.RECALL_SD)
        return {name: (mean, np.full(mean.shape, sd)) for name, (mean, sd) in priors.items()}

    @property
    def hidden_priors(self) -> dict[str, tuple[np.ndarray, Any]]:
        """What margins cannot reveal. Only a poll can tell of it."""
        lasting = self.same_name.any(axis=1).mean() >= 0.5
        each = np.where(self.same_name & lasting, c.LASTING_SD, c.HIDDEN_SD)
        return {
            "hidden": (np.zeros(self.kin.shape), each),
            "hidden_loyalty": (
                np.array(0.0),
                c.LASTING_LOYALTY_SD if lasting else c.HIDDEN_LOYALTY_SD,
            ),
        }


def prepare(elections: Elections) -> FlowModel:
    order = np.argsort(elections.after.sum().to_numpy(), kind="stable")
    before, after = elections.before.to_numpy().T, elections.after.to_numpy().T[order]
    stood = who_stood(after)
    people = np.minimum(before.sum(axis=0), after.sum(axis=0))
    before, after = (votes * people / votes.sum(axis=0) for votes in (before, after))
    names = [list(map(words.key, t)) for t in (elections.before, elections.after.columns[order])]
    same = np.equal.outer(*names)
    kin = _kin(before, after, same)
    strength = np.log(_regression(before, after, stood).T @ before / people + 0.01)
    strength -= ((strength * stood) @ people / (stood @ people))[:, None]
    poll = None if elections.poll is None else elections.poll.to_numpy()[:, order]
    used = _sample(before, after)
    return FlowModel(
        before[:, used], after[:, used], order, stood[:, used], same, kin, strength[:, used], poll
    )


def _regression(before: np.ndarray, after: np.ndarray, stood: np.ndarray) -> np.ndarray:
    """One table of shares for all units, by EM: a first guess of where each option is strong."""
    shares = np.tile(after.sum(axis=1) / after.sum(), (len(before), 1))
    for _ in range(200):
        choosing = before / (shares @ stood + 1e-12)
        ratio = after / (shares.T @ choosing + 1e-12)
        shares = shares * (choosing @ ratio.T + 1e-12) / (choosing @ stood.T + 1e-12) + 1e-12
        shares /= shares.sum(axis=1, keepdims=True)
    return shares


def _kin(before: np.ndarray, after: np.ndarray, same_name: np.ndarray) -> np.ndarray:
    """Namesakes are one party. The rest are paired by how alike their shares run over units,
    which finds a renamed party, or a party's candidate."""
    people = before.sum(axis=0)
    x, y = (v / people - (v.sum(axis=1) / people.sum())[:, None] for v in (before, after))
    correlation = (x * people) @ y.T / np.sqrt(np.outer(x**2 @ people, y**2 @ people) + 1e-12)
    # What chance would give among this many units is no sign of kinship.
    chance = min(people @ people / people.sum() ** 2 * 3, 1)
    free = np.outer(~same_name.any(axis=1), ~same_name.any(axis=0))
    likeness = np.maximum(correlation, 0) * free
    pairs = linear_sum_assignment(-(likeness**2))
    kin = same_name.astype(float)
    kin[pairs] += np.minimum(likeness[pairs] / _KIN_CORRELATION, 1) * (1 - chance)
    return kin


def _sample(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Units of every size, and among them the best of each option."""
    by_size = np.argsort(before.sum(axis=0), kind="stable")
    even = by_size[np.linspace(0, len(by_size) - 1, MOST_UNITS).round().astype(int)]
    return np.unique([*even, *before.argmax(axis=1), *after.argmax(axis=1)])
