"""FS's likelihood: who answered, and what they said given that they did.

    Σ n_c log[N_c P(S | c) / Σ N P(S)]  +  Σ count · log[P(answer, S | c) / P(S | c)]

P(S) = E Φ(ηˢ√w) and P(answer, S) = E Φ₂(h, ηˢ√w; ρ). Normal selection errors have w = 1;
Student's have w ~ Gamma(ν/2, ν/2), summed over the nodes of `models.mixture`.
"""

import math

import numpy as np

from turnout_core.kernel.answers import corner_likelihood
from turnout_core.kernel.bivariate import bivariate_into
from turnout_core.kernel.jit import piece
from turnout_core.kernel.layout import Answers, Selection
from turnout_core.kernel.special import add_scaled, dot, normal_into, weighted_logs
from turnout_core.models.mixture import LOG_SPACING, NODES


@piece
def _mixture(selection: Selection, values: np.ndarray) -> np.ndarray:
    """Rows: each node's √w, its weight, and the derivatives of their logarithms by ν."""
    if selection.degrees_of_freedom < 0:
        return np.ones((4, 1))
    nu = values[selection.degrees_of_freedom]
    nodes = np.empty((4, len(NODES)))
    total = mean_slope = 0.0
    for m in range(len(NODES)):
        log_w = NODES[m] * math.sqrt(2 / (nu + 0.5))
        by_nu = -0.5 * log_w / (nu + 0.5)
        shape = log_w - math.expm1(log_w)
        nodes[0, m], nodes[2, m] = math.exp(log_w / 2), by_nu / 2
        nodes[1, m] = math.exp(nu / 2 * shape + LOG_SPACING[m])
        nodes[3, m] = shape / 2 - nu / 2 * math.expm1(log_w) * by_nu
        total += nodes[1, m]
        mean_slope += nodes[1, m] * nodes[3, m]
    for m in range(len(NODES)):
        nodes[1, m] /= total
        nodes[3, m] -= mean_slope / total
    return nodes


@piece
def _counted_logs(
    cell: np.ndarray, count: np.ndarray, sign: float, p: np.ndarray, by_p: np.ndarray
) -> float:
    """± Σ count · log p[cell], adding its gradient to `by_p`."""
    picked = np.empty(len(cell))
    for i in range(len(cell)):
        picked[i] = p[cell[i]]
        by_p[cell[i]] += sign * count[i] / picked[i]
    return sign * weighted_logs(count, picked)


@piece
def selection_likelihood(
    selection: Selection,
    answers: Answers,
    people: np.ndarray,
    response: np.ndarray,
    h: np.ndarray,
    sign: np.ndarray,
    values: np.ndarray,
    by_response: np.ndarray,
    by_h: np.ndarray,
    by_value: np.ndarray,
) -> float:
    cells, rows, n = len(people), len(answers.count), len(h)
    nodes = _mixture(selection, values)
    cell = np.empty(n, np.uint32)
    for i in range(n):
        cell[i] = answers.cell[i if i < rows else i - rows + answers.middle]

    # Sums over the nodes: the value, then its derivatives by ηˢ, ν, h and ρ.
    alone, joint = np.zeros((3, cells)), np.zeros((5, n))
    scaled, cdf, pdf = np.empty(cells), np.empty(cells), np.empty(cells)
    k, both = np.empty(n), np.empty((4, n))
    for m in range(nodes.shape[1]):
        root, weight = nodes[0, m], nodes[1, m]
        for c in range(cells):
            scaled[c] = root * response[c]
        normal_into(scaled, cdf, pdf)
        add_scaled(alone[0], weight, cdf)
        add_scaled(alone[1], weight * root, pdf)
        for i in range(n):
            k[i] = scaled[cell[i]]
        bivariate_into(h, k, sign, values[selection.rho], both)
        add_scaled(joint[0], weight, both[0])
        add_scaled(joint[1], weight * root, both[2])
        add_scaled(joint[3], weight, both[1])
        add_scaled(joint[4], weight, both[3])
        if selection.degrees_of_freedom >= 0:
            for c in range(cells):
                alone[2, c] += weight * (nodes[3, m] * cdf[c] + nodes[2, m] * scaled[c] * pdf[c])
            for i in range(n):
                joint[2, i] += weight * (nodes[3, m] * both[0, i] + nodes[2, m] * k[i] * both[2, i])

    responders = dot(people, alone[0])
    by_alone, by_joint = np.zeros(cells), np.empty(n)
    add_scaled(by_alone, -selection.total / responders, people)
    total = corner_likelihood(answers, joint[0], by_joint) - selection.total * math.log(responders)
    total += _counted_logs(selection.cell, selection.count, 1.0, alone[0], by_alone)
    total += _counted_logs(answers.cell, answers.count, -1.0, alone[0], by_alone)

    for c in range(cells):
        by_response[c] = by_alone[c] * alone[1, c]
    for i in range(n):
        by_response[cell[i]] += by_joint[i] * joint[1, i]
        by_h[i] = by_joint[i] * joint[3, i]
    by_value[selection.rho] += dot(by_joint, joint[4])
    if selection.degrees_of_freedom >= 0:
        by_value[selection.degrees_of_freedom] += dot(by_alone, alone[2]) + dot(by_joint, joint[2])
    return total
