"""Poll answers as an ordered probit; Yes/No is the scale with one cutpoint, at zero.

An answer's probability is F at one *corner* h = ±(η + over-reporting − cutpoint), less F at a
second corner for the middle answers. F is Φ here and Φ₂ under selection. The sign puts both corners
in the lower tail, where they do not cancel.
"""

import math

import numpy as np

from turnout_core.kernel.jit import piece
from turnout_core.kernel.layout import Answers
from turnout_core.kernel.special import normal_into, weighted_logs


@piece
def cutpoints(answers: Answers, x: np.ndarray, cuts: np.ndarray, by_cut: np.ndarray) -> float:
    """Fill in `cuts` from their log gaps; return the log prior and add its gradient to `by_cut`."""
    total, slot = 0.0, answers.gaps_start
    for poll in range(len(answers.zero_cut)):
        first, end = answers.first_cut[poll], answers.first_cut[poll + 1]
        cuts[first] = mean = 0.0
        for j in range(first + 1, end):
            cuts[j] = cuts[j - 1] + math.exp(x[slot])
            mean += cuts[j] / (end - first)
            total += x[slot]
            slot += 1
        zero = mean if answers.zero_cut[poll] < 0 else cuts[answers.zero_cut[poll]]
        for j in range(first, end):
            total -= 0.5 * ((cuts[j] - mean) / answers.cutpoint_scale) ** 2
            by_cut[j] -= (cuts[j] - mean) / answers.cutpoint_scale**2
            cuts[j] -= zero
    return total


@piece
def cutpoints_gradient(
    answers: Answers, x: np.ndarray, by_cut: np.ndarray, grad: np.ndarray
) -> None:
    slot = answers.gaps_start
    for poll in range(len(answers.zero_cut)):
        first, end = answers.first_cut[poll], answers.first_cut[poll + 1]
        everything = 0.0
        for j in range(first, end):
            everything += by_cut[j]
        above = everything
        for j in range(first + 1, end):
            above -= by_cut[j - 1]
            zero = answers.zero_cut[poll]
            moves_zero = (end - j) / (end - first) if zero < 0 else (1.0 if zero >= j else 0.0)
            grad[slot] += 1 + math.exp(x[slot]) * (above - everything * moves_zero)
            slot += 1


@piece
def corners(
    answers: Answers, eta: np.ndarray, values: np.ndarray, cuts: np.ndarray, out: np.ndarray
) -> None:
    """Each corner's h and sign, into the two rows of `out`: first corners, then second ones."""
    rows = len(answers.respondents)
    for i in range(rows):
        bias = answers.overreporting[answers.poll[i]]
        said = eta[answers.cell[i]] + (values[bias] if bias >= 0 else 0.0)
        if i < answers.middle:
            sign = 1.0 if answers.above[i] < 0 else -1.0
            out[0, i] = sign * (said - cuts[max(answers.below[i], answers.above[i])])
        else:
            low, high = said - cuts[answers.below[i]], said - cuts[answers.above[i]]
            sign = 1.0 if low + high < 0 else -1.0
            second = rows + i - answers.middle
            out[0, i], out[0, second] = max(sign * low, sign * high), min(sign * low, sign * high)
            out[1, second] = sign
        out[1, i] = sign


@piece
def corner_likelihood(answers: Answers, value: np.ndarray, by_corner: np.ndarray) -> float:
    """Σ count · log(probability) from F at the corners; fills in its derivative by each F."""
    rows = len(answers.respondents)
    for i in range(answers.middle, rows):
        value[i] -= value[rows + i - answers.middle]
    for i in range(rows):
        by_corner[i] = answers.respondents[i] / value[i]
    for i in range(answers.middle, rows):
        by_corner[rows + i - answers.middle] = -by_corner[i]
    return weighted_logs(answers.respondents, value[:rows])


@piece
def corners_gradient(
    answers: Answers,
    sign: np.ndarray,
    by_h: np.ndarray,
    by_eta: np.ndarray,
    by_value: np.ndarray,
    by_cuts: np.ndarray,
) -> None:
    rows, by_cut = len(answers.respondents), np.zeros(len(by_cuts))
    for corner in range(len(by_h)):
        i = corner if corner < rows else corner - rows + answers.middle
        by_said = sign[corner] * by_h[corner]
        by_eta[answers.cell[i]] += by_said
        lower = (sign[corner] > 0) == (corner < rows)
        by_cut[np.uint64(answers.below[i] if lower else answers.above[i])] -= by_said
    for poll in range(len(answers.overreporting)):
        for j in range(answers.first_cut[poll], answers.first_cut[poll + 1]):
            by_cuts[j] += by_cut[j]
            if answers.overreporting[poll] >= 0:
                by_value[answers.overreporting[poll]] -= by_cut[j]


@piece
def probit_likelihood(answers: Answers, h: np.ndarray, by_h: np.ndarray) -> float:
    """The answers' log likelihood when respondents are like everyone else in their cell."""
    cdf, pdf = np.empty(len(h)), np.empty(len(h))
    normal_into(h, cdf, pdf)
    total = corner_likelihood(answers, cdf, by_h)
    for i in range(len(h)):
        by_h[i] *= pdf[i]
    return total
