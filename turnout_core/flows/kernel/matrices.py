"""Small matrices, one for each unit: arrays (row, column, unit)."""

import numpy as np

from turnout_core.kernel.jit import piece
from turnout_core.kernel.special import log


@piece
def invert(matrix: np.ndarray) -> np.ndarray:
    """Invert positive definite matrices in place, by sweeping. Returns their log determinants."""
    size, _, units = matrix.shape
    log_determinant, pivot, factor = np.zeros(units), np.empty(units), np.empty(units)
    for k in range(size):
        for u in range(units):
            log_determinant[u] += log(matrix[k, k, u])
            pivot[u] = 1.0 / matrix[k, k, u]
            matrix[k, k, u] = 1.0
        for j in range(size):
            for u in range(units):
                matrix[k, j, u] *= pivot[u]
        for i in range(size):
            if i == k:
                continue
            for u in range(units):
                factor[u] = matrix[i, k, u]
                matrix[i, k, u] = 0.0
            for j in range(size):
                for u in range(units):
                    matrix[i, j, u] -= factor[u] * matrix[k, j, u]
    return log_determinant


@piece
def multinomial_covariance(people: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Σᵢ nᵢ (diag pᵢ − pᵢpᵢᵀ). Its rows sum to zero, which gives the diagonal."""
    rows, columns, units = shares.shape
    out, total = np.zeros((columns, columns, units)), np.empty(units)
    for j in range(columns):
        for k in range(j):
            total[:] = 0.0
            for i in range(rows):
                for u in range(units):
                    total[u] += people[i, u] * shares[i, j, u] * shares[i, k, u]
            for u in range(units):
                out[j, k, u] = -total[u]
            for u in range(units):
                out[k, j, u] = -total[u]
    for j in range(columns):
        total[:] = 0.0
        for k in range(columns):
            for u in range(units):
                total[u] -= out[j, k, u]
        for u in range(units):
            out[j, j, u] = total[u]
    return out


@piece
def times(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """Each unit's matrix times its vector, (column, unit)."""
    size, units = vector.shape
    out = np.zeros((size, units))
    for j in range(size):
        for k in range(size):
            for u in range(units):
                out[j, u] += matrix[j, k, u] * vector[k, u]
    return out


@piece
def inner(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Each unit's inner product of two vectors."""
    out = np.zeros(left.shape[1])
    for j in range(len(left)):
        for u in range(len(out)):
            out[u] += left[j, u] * right[j, u]
    return out
