"""Orthonormal bases of the effects that sum to zero, one column a coefficient."""

import numpy as np


def zero_sum_basis(levels: int) -> np.ndarray:
    """A reflection that takes the last axis to the constant vector, less that column."""
    direction = np.full(levels, 1 / np.sqrt(levels))
    direction[-1] += 1
    return (np.eye(levels) - np.outer(direction, direction) / direction[-1])[:, :-1]


def random_walk_basis(levels: int) -> tuple[np.ndarray, np.ndarray]:
    """The cosines that make a centred random walk's coefficients independent, and their sds.

    The sds are scaled so that τ is the same typical size of an effect as without the walk.
    """
    frequency = np.pi * np.arange(1, levels) / levels
    basis = np.sqrt(2 / levels) * np.cos(np.outer(np.arange(levels) + 0.5, frequency))
    spread = 1 / np.sin(frequency / 2)
    return basis, spread / np.sqrt(np.mean(spread**2))
