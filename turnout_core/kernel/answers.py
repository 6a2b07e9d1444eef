"""Poll answers as an ordered probit; Yes/No is the scale with one cutpoint, at zero.

The chance of answering beyond a cutpoint is F at a *corner* h = ±(η + over-reporting + bias −
cutpoint). F is Φ here and Φ₂ under selection. `layout.Answers` says how corners add up to the
chance of an answer from a set of cells.
"""

import math

import numpy as np

from turnout_core.kernel.arrays import copy, fill, scatter_add, span
from turnout_core.kernel.coefficients import coefficients, coefficients_gradient
from turnout_core.kernel.effects import add_predictor, add_predictor_gradient
from turnout_core.kernel.jit import lean
from turnout_core.kernel.layout import Answers, Model, Sets
from turnout_core.kernel.special import dot, log, normal_into
from turnout_core.kernel.state import State


@lean
def _thresholds(answers: Answers, state: State) -> float:
    """Cutpoints from their log gaps. Returns their log prior, and starts `state.by_cut`."""
    prior, slot, cut, scale = 0.0, answers.gaps_start, state.cut, answers.cutpoint_scale
    for poll in range(len(answers.zero_cut)):
        first, end = answers.first_cut[poll], answers.first_cut[poll + 1]
        cut[first] = mean = 0.0
        for j in range(first + 1, end):
            cut[j] = cut[j - 1] + math.exp(state.x[slot])
            mean += cut[j] / (end - first)
            prior += state.x[slot]
            slot += 1
        zero, over = cut[answers.zero_cut[poll]], answers.overreporting[poll]
        for j in range(first, end):
            z = (cut[j] - mean) / scale
            prior -= 0.5 * z * z
            state.by_cut[j] = -z / scale
            cut[j] -= zero
            state.threshold[j] = cut[j] - (state.value[over] if over >= 0 else 0.0)
    return prior


@lean
def _thresholds_gradient(answers: Answers, state: State) -> None:
    slot, by_cut = answers.gaps_start, state.by_cut
    for poll in range(len(answers.zero_cut)):
        first, end = answers.first_cut[poll], answers.first_cut[poll + 1]
        by_shift = above = 0.0
        for j in range(first, end):
            by_cut[j] -= state.by_threshold[j]
            by_shift += state.by_threshold[j]
        if answers.overreporting[poll] >= 0:
            state.by_value[answers.overreporting[poll]] += by_shift
        by_cut[answers.zero_cut[poll]] += by_shift
        for j in range(first + 1, end):
            above -= by_cut[j - 1]  # the derivatives sum to zero
            state.by_x[slot] = 1 + math.exp(state.x[slot]) * above
            slot += 1


@lean
def heights(model: Model, state: State) -> float:
    """Fill in each corner's h, and return the log prior of the cutpoints and the polls' bias."""
    answers, corners, said = model.answers, model.answers.corners, state.said
    prior = _thresholds(answers, state) + coefficients(model.poll_bias, state, 1.0)
    add_predictor(model.poll_bias, state, said)
    for p in range(len(said)):
        said[p] -= state.threshold[answers.pile_cut[p]]
    for i in range(len(corners.cell)):
        state.height[i] = answers.sign[i] * (state.eta[corners.cell[i]] + said[corners.owner[i]])
    height, sign = state.height, state.sign
    copy(sign, answers.sign)
    for k in range(len(answers.between)):  # take the difference in the smaller tail
        i = answers.between[k]
        if height[i] + height[i + 1] > 0:
            height[i], height[i + 1], sign[i], sign[i + 1] = -height[i], -height[i + 1], -1.0, -1.0
    return prior


@lean
def heights_gradient(model: Model, state: State) -> None:
    answers, corners, by_height = model.answers, model.answers.corners, state.by_height
    for i in range(len(by_height)):
        by_height[i] *= state.sign[i]
    scatter_add(state.by_eta, by_height, corners.cell)
    scatter_add(state.by_said, by_height, corners.owner)
    scatter_add(state.by_threshold, state.by_said, answers.pile_cut)  # the derivative, negated
    add_predictor_gradient(model.poll_bias, state, state.by_said)
    coefficients_gradient(model.poll_bias, state, 1.0)
    _thresholds_gradient(answers, state)


@lean
def set_means(sets: Sets, by_member: np.ndarray, out: np.ndarray) -> None:
    copy(out, span(by_member, 0, sets.singles))
    for s in range(sets.singles, len(sets.first) - 1):
        first, size = sets.first[s], sets.first[s + 1] - sets.first[s]
        out[s] = dot(span(sets.weight, first, size), span(by_member, first, size))


@lean
def answer_likelihood(answers: Answers, state: State) -> float:
    """Σ respondents · log(chance), from `state.tail` and the last of `state.pile`.

    Fills in `state.by_tail` and `state.by_pile`.
    """
    corners, chance, pile = answers.corners, state.chance, state.pile
    set_means(corners, state.tail, pile)
    for e in range(len(answers.entry_row)):
        chance[answers.entry_row[e]] += answers.entry_sign[e] * pile[answers.entry_pile[e]]
    for r in range(len(chance)):
        state.log_chance[r] = log(abs(chance[r]))  # a difference in the other tail is negative
        chance[r] = answers.respondents[r] / chance[r]  # from here on, the derivative by it
    for e in range(len(answers.entry_row)):
        state.by_pile[answers.entry_pile[e]] += answers.entry_sign[e] * chance[answers.entry_row[e]]
    for i in range(len(corners.cell)):
        state.by_tail[i] = corners.weight[i] * state.by_pile[corners.owner[i]]
    return dot(answers.respondents, state.log_chance)


@lean
def probit_likelihood(answers: Answers, state: State) -> float:
    """The answers' log likelihood when respondents are like everyone else in their cell."""
    normal_into(state.height, state.tail, state.by_height)
    fill(state.pile, 1.0)
    likelihood = answer_likelihood(answers, state)
    for i in range(len(state.by_height)):
        state.by_height[i] *= state.by_tail[i]
    return likelihood
