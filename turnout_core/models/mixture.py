"""The quadrature over w ~ Gamma(ν/2, ν/2) that turns normal selection errors into Student's.

A trapezoid rule in log w = NODES · √(2/(ν + ½)), stretched into the long lower tail. A node's
weight is proportional to exp(ν/2 · (log w − w) + LOG_SPACING). Both engines use it.
"""

import numpy as np

_GRID = np.linspace(-7.5, 4.5, 24)
_STRETCH = np.exp(-(_GRID + 2) / 1.5)

NODES = _GRID - _STRETCH
LOG_SPACING = np.log1p(_STRETCH / 1.5)


def nodes(nu: float) -> tuple[np.ndarray, np.ndarray]:
    """√w at each node, and its weight."""
    log_w = NODES * np.sqrt(2 / (nu + 0.5))
    weights = np.exp(nu / 2 * (log_w - np.expm1(log_w)) + LOG_SPACING)
    return np.exp(log_w / 2), weights / weights.sum()
