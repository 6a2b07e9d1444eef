"""From draws of the parameters to draws of the flows, which meet every unit's two results."""

from collections.abc import Callable, Mapping

import numpy as np

from turnout_core.data.elections import Elections
from turnout_core.flows import constants as c
from turnout_core.flows.counts import balanced
from turnout_core.flows.kernel import entry
from turnout_core.flows.model import FlowModel

_BLOCK = 64


def true_odds(
    model: FlowModel, posterior: Mapping[str, np.ndarray], random: np.random.Generator
) -> np.ndarray:
    """(draw, row, column), with the columns in the later election's own order.

    A last row is for those who are only in the later count: they choose about as everyone does.
    A last column is for those only in the earlier: every option loses about the same share.
    """
    log_odds = posterior["affinity"].copy()
    draws, rows, columns = log_odds.shape
    log_odds[:, :, :-1] += posterior["level"][:, None]
    hidden = {
        name: posterior[name] if name in posterior else random.normal(0, sd, (draws, *mean.shape))
        for name, (mean, sd) in model.hidden_priors.items()
    }
    log_odds += hidden["hidden"] + hidden["hidden_loyalty"][:, None, None] * model.kin
    shares = np.exp(log_odds - log_odds.max(axis=2, keepdims=True))
    shares /= (shares * model.offered).sum(axis=2, keepdims=True)
    # Chance also moves the count of a flow, which matters for one of a few people.
    expected = shares * model.offered * model.before.sum(axis=1)[:, None]
    shares *= np.exp(random.normal(size=shares.shape) / np.sqrt(1 + expected))

    odds = np.exp(random.normal(0, c.TURNOVER_SD, (draws, rows + 1, columns + 1)))
    odds[:, :rows, model.order] = shares
    odds[:, rows, model.order] *= model.after.sum(axis=1) / (model.stood @ model.people)
    return odds


def rake(
    elections: Elections, odds: np.ndarray, on_block: Callable[[float], None]
) -> tuple[np.ndarray, np.ndarray]:
    """The flows in each draw, (draw, row, column), and their mean by unit, (row, column, unit)."""
    before, after = (np.array(list(votes.values())) for votes in balanced(elections))
    odds = np.ascontiguousarray(odds[:, : len(before), : len(after)])
    flows, by_unit, count = np.zeros(odds.shape), [], before.shape[1]
    for start in range(0, count, _BLOCK):
        on_block(start / count)
        own = [votes[:, start : start + _BLOCK].copy() for votes in (before, after)]
        by_unit.append(np.zeros((len(before), *own[1].shape)))
        entry.load().rake(odds, *own, flows, by_unit[-1])
    return flows, np.concatenate(by_unit, axis=2) / len(odds)
