"""Party choice in PyMC: the definition that the kernel is tested against.

Nothing is integrated out or left to its prior here, and the voters may be a turnout model's own
variables. NUTS can sample it where regions have hundreds of votes, but not millions. It gives
every region its full weight, as the kernel does up to `MOST_REGIONS`.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from turnout_core.choice.model import ChoiceModel
from turnout_core.choice.polls import Answers
from turnout_core.choice.terms import LOCAL_SHARE
from turnout_core.models.bases import zero_sum_basis


def state_choice(model: ChoiceModel, voters: Any = None) -> Any:
    """Add party choice to the current PyMC model, and return the votes, (cell, option).

    `voters` are those of each cell: by default, the fixed ones of `model`.
    """
    voters = pt.as_tensor(model.voters if voters is None else voters)
    options, regions = len(model.options), len(model.votes)
    median, spread = np.array(model.scales).T
    scales = pm.LogNormal("choice_scales", np.log(median), spread)
    tables = []
    for t, term in enumerate(model.terms):
        units = pm.Normal(f"choice_units_{t}", shape=(term.basis.shape[1], options - 1))
        tables.append(scales[t] * pt.dot(term.basis, pt.dot(units, zero_sum_basis(options).T)))
    effects = pm.Deterministic("choice_effects", pt.concatenate(tables))

    expected = pt.dot(model.predictors, effects[: model.predictors.shape[1]])
    departures = pm.Normal("choice_departures", shape=(regions, options))
    theta = (expected + scales[-options:] * departures)[model.region]
    for rows in model.rows(model.cell_terms, model.data.population):
        theta += effects[rows]
    for number, local in enumerate(model.local):
        units = pm.Normal(f"choice_local_{number}", shape=(local.level.max() + 1, options))
        theta += LOCAL_SHARE * scales[local.main] * units[local.level]
    odds = pt.exp(theta) * model.stood[model.region]
    votes = voters[:, None] * odds / odds.sum(axis=1, keepdims=True)

    pm.Potential("official_votes", _multinomial(model.votes, _sums(votes, model.region, regions)))
    for number, poll in enumerate(model.polls):
        pm.Potential(f"party_poll_{number}", _poll(model, poll, effects, votes))
    return votes


def _sums(rows: Any, group: np.ndarray, groups: int) -> Any:
    return pt.inc_subtensor(pt.zeros((groups, rows.shape[1]))[group], rows)


def _multinomial(counts: np.ndarray, weights: Any) -> Any:
    """Less its constant, so that the counts may be sums of weights."""
    row, option = np.nonzero(counts)
    return pt.sum(counts[row, option] * pt.log(weights[row, option] / weights.sum(axis=1)[row]))


def _poll(model: ChoiceModel, poll: Answers, effects: Any, votes: Any) -> Any:
    backers = _sums(votes[poll.sets.cell], poll.sets.of_member, len(poll.counts))
    bias = sum(effects[rows] for rows in model.rows(poll.terms, poll.groups))
    recorded_as = (poll.answer[:, None] == np.arange(len(poll.answer))).astype(float)
    return _multinomial(poll.counts, pt.dot(backers * pt.exp(bias), recorded_as))
