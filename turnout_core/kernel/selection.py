"""FS's likelihood: who answered, and what they said given that they did.

    Σ n_s log[N_s P(S | s) / Σ N P(S)]  +  Σ count · log[P(answer, S | s) / P(S | s)]

Here s is a set of cells, and a chance in it is the mean over its people. In a cell,
P(S) = E Φ(ηˢ√w) and P(answer, S) = E Φ₂(h, ηˢ√w; ρ). Normal selection errors have w = 1;
Student's have w ~ Gamma(ν/2, ν/2), summed over the nodes of `models.mixture`.
"""

import math

import numpy as np

from turnout_core.kernel.answers import answer_likelihood, set_means
from turnout_core.kernel.arrays import copy, gather_add, span
from turnout_core.kernel.bivariate import bivariate_into
from turnout_core.kernel.jit import piece
from turnout_core.kernel.layout import Model, Selection
from turnout_core.kernel.special import add_scaled, dot, normal_into, weighted_logs
from turnout_core.kernel.state import State
from turnout_core.models.mixture import LOG_SPACING, NODES


@piece
def _mixture(nu: float) -> np.ndarray:
    """Rows: each node's √w, its weight, and the derivatives of their logarithms by ν."""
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
def _normal_errors(
    response: np.ndarray,
    cell: np.ndarray,
    h: np.ndarray,
    sign: np.ndarray,
    rho: float,
    floor: float,
    alone: np.ndarray,
    joint: np.ndarray,
) -> None:
    """P(S) and its slope by cell, into `alone`; Φ₂ and its gradient by corner, into `joint`."""
    normal_into(response, alone[0], alone[1])
    k = np.empty((3, len(h)))
    for i in range(len(h)):
        k[0, i], k[1, i], k[2, i] = response[cell[i]], alone[0, cell[i]], alone[1, cell[i]]
    bivariate_into(h, k, sign, rho, floor, joint)


@piece
def _student_errors(
    response: np.ndarray,
    cell: np.ndarray,
    h: np.ndarray,
    sign: np.ndarray,
    rho: float,
    nu: float,
    alone: np.ndarray,
    joint: np.ndarray,
) -> None:
    """The same averaged over w, with the derivatives by ν in one more row."""
    nodes, scaled = _mixture(nu), np.empty(len(response))
    one, both = np.empty((2, len(response))), np.empty((4, len(h)))
    alone[:] = 0.0
    joint[:] = 0.0
    for m in range(len(NODES)):
        root, weight = nodes[0, m], nodes[1, m]
        for c in range(len(response)):
            scaled[c] = root * response[c]
        _normal_errors(scaled, cell, h, sign, rho, 1e-7, one, both)  # such nodes add nothing
        add_scaled(alone[0], weight, one[0])
        add_scaled(alone[1], weight * root, one[1])
        for row in range(4):
            add_scaled(joint[row], weight * root if row == 2 else weight, both[row])
        by_weight, by_root = weight * nodes[3, m], weight * nodes[2, m]
        for c in range(len(response)):
            alone[2, c] += by_weight * one[0, c] + by_root * scaled[c] * one[1, c]
        for i in range(len(h)):
            joint[4, i] += by_weight * both[0, i] + by_root * scaled[cell[i]] * both[2, i]


@piece
def _set_rates(selection: Selection, state: State, responds: np.ndarray) -> float:
    """Each set's chance of answering, into the last of `state.pile`, and what it adds."""
    sets, count = selection.sets, len(selection.net_contacts)
    rates, by_member = span(state.pile, len(state.said), count), np.zeros(len(sets.cell))
    gather_add(by_member, responds, sets.cell)
    set_means(sets, by_member, rates)
    return weighted_logs(selection.net_contacts, rates)


@piece
def _set_rates_gradient(selection: Selection, state: State, by_responds: np.ndarray) -> None:
    sets, count = selection.sets, len(selection.net_contacts)
    rates = span(state.pile, len(state.said), count)
    by_rate = span(state.by_pile, len(state.said), count)
    for s in range(count):
        by_rate[s] += selection.net_contacts[s] / rates[s]
    for i in range(len(sets.cell)):
        by_responds[sets.cell[i]] += sets.weight[i] * by_rate[sets.owner[i]]


@piece
def selection_likelihood(
    model: Model, state: State, response: np.ndarray, by_response: np.ndarray
) -> float:
    """Fills in `by_response` and `state.by_height`, and adds the derivatives by ρ and ν."""
    selection, answers, people = model.selection, model.answers, model.grid.people
    cell, nu, rho = answers.corners.cell, selection.degrees_of_freedom, state.value[selection.rho]
    alone, joint = np.empty((3, len(people))), np.empty((5, len(cell)))
    if nu >= 0:
        tails = state.value[nu]
        _student_errors(response, cell, state.height, state.sign, rho, tails, alone, joint)
    else:
        _normal_errors(response, cell, state.height, state.sign, rho, 0.0, alone, joint)
    copy(state.tail, joint[0])

    responders = dot(people, alone[0])
    likelihood = _set_rates(selection, state, alone[0]) - selection.contacts * math.log(responders)
    likelihood += answer_likelihood(answers, state)
    by_alone, by_joint = by_response, state.by_tail
    for c in range(len(people)):
        by_alone[c] = people[c] * (-selection.contacts / responders)
    _set_rates_gradient(selection, state, by_alone)

    state.by_value[selection.rho] += dot(by_joint, joint[3])
    if nu >= 0:
        state.by_value[nu] += dot(by_alone, alone[2]) + dot(by_joint, joint[4])
    for c in range(len(people)):
        by_response[c] *= alone[1, c]
    for i in range(len(cell)):
        by_response[cell[i]] += by_joint[i] * joint[2, i]
        state.by_height[i] = by_joint[i] * joint[1, i]
    return likelihood
