"""The flows model in PyMC. The kernel is the same posterior, and tests hold the two equal.

In unit u, the n[i] people of earlier option i choose the later option j with probability

    p[i, j] ∝ stood[j] · exp(affinity[i, j] + level[j] + context · strength[j] + swing[j]),

where each unit has its own swing[j] ~ Normal(0, σ[j]). Summed over i, the later votes have the mean
μ = Σ n[i]·p[i]. With s = μ / Σμ and B = diag μ − μsᵀ, their covariance is close to

    Σ n[i]·(diag p[i] − p[i]p[i]ᵀ) + B·diag σ²·B.

The roots of the votes are taken to be Student's t with that mean and covariance, by the delta
method. The true flows differ from what the results show by `hidden`, which a poll sees too.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from turnout_core.flows import constants as c
from turnout_core.flows.model import FlowModel


def build_model(model: FlowModel) -> pm.Model:
    with pm.Model() as statement:
        own = {name: pm.Normal(name, mean, sd) for name, (mean, sd) in model.priors.items()}
        context = c.MOST_CONTEXT * pt.sigmoid(own["context"])
        pull = model.stood.T * pt.exp(context * model.strength.T)
        odds = pt.exp(own["affinity"] + pt.concatenate([own["level"], [0.0]])) * pull[:, None, :]
        shares = odds / odds.sum(axis=2, keepdims=True)  # (unit, row, column)
        votes = model.before.T[:, :, None] * shares
        likelihood = model.weight * _results(model, shares, votes, pt.exp(own["log_swing"]))
        if model.poll is not None:
            likelihood += _poll(model, votes.sum(axis=0), own)
        pm.Deterministic("log_likelihood", likelihood)
        pm.Potential("data", likelihood)
    return statement


def _results(model: FlowModel, shares: Any, votes: Any, swing: Any) -> Any:
    eye, expected = np.eye(len(model.after)), votes.sum(axis=1)
    pooled = expected / model.people[:, None]
    counting = expected[:, :, None] * eye - votes.swapaxes(1, 2) @ shares
    response = expected[:, :, None] * (eye - pooled[:, None, :])
    covariance = counting + (response * swing**2) @ response + model.floor[:, None, None] * eye

    mean = expected + c.OFFSET
    residual = 2 * (pt.sqrt(mean * (model.after.T + c.OFFSET)) - mean)
    residual -= pooled * residual.sum(axis=1, keepdims=True)
    root = pt.linalg.cholesky(covariance)
    distance = (pt.linalg.solve_triangular(root, residual, lower=True, b_ndim=1) ** 2).sum(axis=1)
    freedom = model.stood.sum(axis=0) - 1
    return (
        pt.log(mean).sum() / 2
        - pt.log((root * eye).sum(axis=2)).sum()
        - ((c.TAILS + freedom) / 2 * pt.log1p(distance / c.TAILS)).sum()
    )


def _poll(model: FlowModel, flows: Any, own: dict[str, Any]) -> Any:
    """Dirichlet-multinomial, less what is constant. Weighted counts need not be whole."""
    loyalty = own["hidden_loyalty"] + own["recall_bias"]
    said = (flows + 1e-6) * pt.exp(own["hidden"] + own["poll_bias"] + model.kin * loyalty)
    weights = c.POLL_CONCENTRATION * said / said.sum(axis=1, keepdims=True)
    return (pt.gammaln(weights + model.poll) - pt.gammaln(weights)).sum()
