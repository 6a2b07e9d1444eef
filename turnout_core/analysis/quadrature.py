"""Averaging over the scale that turns a normal error into a Student-t one."""

import numpy as np
from scipy import special


def precision_nodes(degrees_of_freedom: float, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for w ~ Gamma(ν/2, ν/2)."""
    points, weights = special.roots_legendre(nodes)
    # Quantiles at (1 + sin)/2 crowd into both tails, where w moves fastest.
    angle = points * np.pi / 2
    weights = weights * np.cos(angle)
    shape = degrees_of_freedom / 2
    return special.gammaincinv(shape, (1 + np.sin(angle)) / 2) / shape, weights / weights.sum()
