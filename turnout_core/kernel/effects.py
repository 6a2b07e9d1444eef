"""From coordinates to coefficients to a predictor in each cell, and back.

A coefficient with prior sd σ, which the data alone would put at `centre` with precision I, is

    β = centre · Iσ²/q + x · σ/√q,    q = 1 + Iσ².

If the likelihood were that normal, x would be standard normal whatever τ. So a weak term is
non-centred and a strong one centred, and the prior on x is set to leave β's prior unchanged.
"""

import math

import numpy as np

from turnout_core.kernel.jit import inlined, piece
from turnout_core.kernel.layout import Effects


@inlined
def looseness(values: np.ndarray, concentration: int) -> float:
    """1/κ, or zero for a binomial margin."""
    return 1 / values[concentration] if concentration >= 0 else 0.0


@inlined
def _borrowed(effects: Effects, term: int, values: np.ndarray) -> float:
    """The prior variance that other terms add to each coefficient of this one."""
    total = 0.0
    for i in range(effects.first_loan[term], effects.first_loan[term + 1]):
        total += effects.loan[i] * values[effects.lender[i]] ** 2
    return total


@piece
def coefficients(
    effects: Effects,
    x: np.ndarray,
    values: np.ndarray,
    strength: float,
    centre: np.ndarray,
    beta: np.ndarray,
) -> float:
    """Fill in `beta`; return the log prior of its coordinates. `strength` multiplies every I."""
    total, product = 0.0, 1.0
    for t in range(len(effects.scale)):
        tau, loose = values[effects.scale[t]], looseness(values, effects.concentration[t])
        borrowed = _borrowed(effects, t, values)
        for j in range(effects.first[t], effects.first[t + 1]):
            sigma, info = tau * effects.spread[j], effects.information[j]
            if borrowed > 0:
                sigma = math.sqrt(sigma * sigma + borrowed)
            info *= strength / (1 + info * effects.softness[j] * loose)
            q = 1 + info * sigma * sigma
            shrink = 1 / math.sqrt(q)
            standard = (info * sigma * centre[j] * shrink + x[effects.start + j]) * shrink
            beta[j] = sigma * standard
            total += standard * standard
            product *= q
            if product > 1e100:  # one logarithm serves many coefficients
                total += math.log(product)
                product = 1.0
    return -0.5 * (total + math.log(product))


@piece
def coefficients_gradient(
    effects: Effects,
    x: np.ndarray,
    values: np.ndarray,
    strength: float,
    centre: np.ndarray,
    by_beta: np.ndarray,
    grad: np.ndarray,
    by_value: np.ndarray,
    by_centre: np.ndarray,
) -> float:
    """Add to `grad`, `by_value` and `by_centre`; return the derivative by log `strength`."""
    by_log_strength = 0.0
    for t in range(len(effects.scale)):
        tau, loose = values[effects.scale[t]], looseness(values, effects.concentration[t])
        borrowed = _borrowed(effects, t, values)
        by_tau = by_loose = by_borrowed = 0.0
        for j in range(effects.first[t], effects.first[t + 1]):
            sigma, info = tau * effects.spread[j], effects.information[j]
            if borrowed > 0:
                sigma = math.sqrt(sigma * sigma + borrowed)
            softened = 1 / (1 + info * effects.softness[j] * loose)
            info *= strength * softened
            shrink = 1 / math.sqrt(1 + info * sigma * sigma)
            pull = info * sigma * shrink * shrink
            offset = x[effects.start + j] * shrink
            standard = pull * centre[j] + offset
            by_standard = by_beta[j] * sigma - standard
            grad[effects.start + j] += by_standard * shrink
            by_centre[j] += by_standard * pull
            by_log_q = -0.5 - by_standard * (pull * centre[j] + 0.5 * offset)
            by_sigma = by_beta[j] * standard + 2 * pull * by_log_q
            by_sigma += by_standard * info * shrink**2 * centre[j]
            if borrowed > 0:
                by_borrowed += by_sigma / (2 * sigma)
                by_sigma *= tau * effects.spread[j] / sigma
            by_tau += effects.spread[j] * by_sigma
            by_log_info = pull * (by_standard * centre[j] + by_log_q * sigma)
            by_log_strength += by_log_info
            by_loose -= by_log_info * effects.information[j] * effects.softness[j] * softened
        by_value[effects.scale[t]] += by_tau
        for i in range(effects.first_loan[t], effects.first_loan[t + 1]):
            lender = effects.lender[i]
            by_value[lender] += by_borrowed * 2 * effects.loan[i] * values[lender]
        if effects.concentration[t] >= 0:
            by_value[effects.concentration[t]] -= by_loose * loose * loose
    return by_log_strength


@piece
def _add_product(a: np.ndarray, b: np.ndarray, out: np.ndarray, p: int, q: int, r: int) -> None:
    """out (p × r) += a (p × q) · b (q × r), all flat."""
    for i in range(p):
        row = out[i * r : (i + 1) * r]
        for j in range(q):
            factor, other = a[i * q + j], b[j * r : (j + 1) * r]
            for k in range(r):
                row[k] += factor * other[k]


@piece
def _through_bases(
    effects: Effects, beta: np.ndarray, table: np.ndarray, direction: np.int64
) -> None:
    """Add each term's table from `beta` (direction 1), or the transpose of that map (−1).

    Callers pass a NumPy integer, since numba would compile a literal's every value apart.
    """
    at = cell = 0
    for t in range(len(effects.scale)):
        shape = effects.shapes[t]
        rows, rank, columns, width = shape[0], shape[1], shape[2], shape[3]
        left, right = rows * rank, columns * width
        term, bases = beta[effects.first[t] :], effects.bases[at:]
        if direction > 0:
            half = np.zeros(rank * columns)
            _add_product(term, bases[left:], half, rank, width, columns)
            _add_product(bases, half, table[cell:], rows, rank, columns)
        else:
            half = np.zeros(rank * columns)
            _add_product(bases[left + right :], table[cell:], half, rank, rows, columns)
            _add_product(half, bases[2 * left + right :], term, rank, columns, width)
        at += 2 * (left + right)
        cell += rows * columns


@piece
def add_predictor(effects: Effects, beta: np.ndarray, eta: np.ndarray) -> None:
    table, blocks = np.zeros(effects.table_size), np.zeros(effects.block_size)
    _through_bases(effects, beta, table, np.int64(1))
    for i in range(len(effects.link_table)):
        blocks[effects.link_block[i]] += table[effects.link_table[i]]
    for b in range(len(effects.cell_block)):
        index = effects.cell_block[b]
        for c in range(len(eta)):
            eta[c] += blocks[index[c]]


@piece
def add_predictor_gradient(effects: Effects, by_eta: np.ndarray, by_beta: np.ndarray) -> None:
    table, blocks = np.zeros(effects.table_size), np.zeros(effects.block_size)
    quarter = len(by_eta) // 4
    for b in range(len(effects.cell_block)):
        index = effects.cell_block[b]
        # Neighbouring cells often share an entry; four distant ones do not wait on each other.
        for c in range(quarter):
            for part in range(4):
                at = np.uint64(c + part * quarter)
                blocks[index[at]] += by_eta[at]
        for c in range(4 * quarter, len(by_eta)):
            blocks[index[c]] += by_eta[c]
    for i in range(len(effects.link_table)):
        table[effects.link_table[i]] += blocks[effects.link_block[i]]
    _through_bases(effects, by_beta, table, np.int64(-1))
