"""How far a posterior mean is off because it comes from a finite, autocorrelated sample."""

import numpy as np

#: Draws in a batch: many times the autocorrelation time of a fit that converged.
BATCH = 40


def monte_carlo_error(draws: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The standard error of the mean of each column of (draw, quantity), by batch means.

    With `weights` that sum to 1 it is that of the self-normalised importance estimate: the terms
    wᵢ(xᵢ − mean) are summed in batches, which are taken as independent.
    """
    if weights is None:
        weights = np.full(len(draws), 1 / len(draws))
    starts = np.linspace(0, len(draws), max(len(draws) // BATCH, 2), endpoint=False).astype(int)
    batches = np.add.reduceat(weights[:, None] * (draws - weights @ draws), starts)
    return np.sqrt((batches**2).sum(axis=0) * len(starts) / (len(starts) - 1))
