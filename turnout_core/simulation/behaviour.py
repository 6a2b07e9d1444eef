"""From the predictors to the chance that a person votes, responds, and claims to have voted.

People in a cell are exchangeable, so these chances are all that a simulation needs. This module
shares only its Student-t nodes with the kernel, so a study checks the kernel and cannot echo it.
"""

import numpy as np
from scipy import special

from turnout_core.models import mixture
from turnout_core.simulation.scenario import Scenario


def chances(
    selection: np.ndarray, outcome: np.ndarray, people: np.ndarray, scenario: Scenario
) -> np.ndarray:
    """The joint distribution in each cell, as (cell, votes, responds, says so)."""
    everyone, responders = np.zeros((2, len(people), 2, 2))
    for scale, weight in zip(*_error_scales(scenario), strict=True):
        responds, votes, says = (
            (level + scale * skew) / np.sqrt(scale)
            for level, skew in [
                (selection, scenario.selection_skew),
                (outcome, scenario.outcome_skew),
                (outcome + scenario.overreporting, scenario.outcome_skew),
            ]
        )
        everyone += weight * _nested(np.ones(len(people)), special.ndtr(votes), special.ndtr(says))
        responders += weight * _nested(
            special.ndtr(responds),
            both_below(responds, votes, scenario.rho),
            both_below(responds, says, scenario.rho),
        )

    share = np.average(responders.sum(axis=(1, 2)), weights=people)
    outsiders = np.maximum(everyone - responders, 0)
    joining = min(1, scenario.selection_noise * share / max(1 - share, 1e-12))
    joint = np.stack([outsiders * (1 - joining), responders + outsiders * joining], axis=2)

    by_coin = joint.sum(axis=(1, 3), keepdims=True) * np.eye(2)[:, None, :] / 2
    return (1 - scenario.outcome_noise) * joint + scenario.outcome_noise * by_coin


def both_below(h: np.ndarray, k: np.ndarray, rho: float) -> np.ndarray:
    """Φ₂(h, k; ρ) by Owen's T function, for any ρ from −1 to 1."""
    first, second = special.ndtr(h), special.ndtr(k)
    least, most = np.maximum(first + second - 1, 0), np.minimum(first, second)
    if abs(rho) == 1:
        return most if rho > 0 else least
    h, k = np.where(h == 0, 1e-12, h), np.where(k == 0, 1e-12, k)
    root = np.sqrt(1 - rho**2)
    wedges = special.owens_t(h, (k / h - rho) / root) + special.owens_t(k, (h / k - rho) / root)
    return np.clip((first + second - (h * k < 0)) / 2 - wedges, least, most)


def _nested(total: np.ndarray, votes: np.ndarray, says: np.ndarray) -> np.ndarray:
    """(cell, votes, says so) for two events on one error: the rarer lies within the other."""
    both = np.minimum(votes, says)
    neither = np.maximum(total - np.maximum(votes, says), 0)
    return np.stack([neither, says - both, votes - both, both], axis=1).reshape(-1, 2, 2)


def _error_scales(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights of W ~ InvGamma(ν/2, ν/2), where an error is Wγ + √W z."""
    if scenario.degrees_of_freedom is None:
        return np.ones(1), np.ones(1)
    roots, weights = mixture.nodes(scenario.degrees_of_freedom)
    return roots**-2, weights
