"""The likelihood of the official counts: binomial, or beta-binomial with concentration κ."""

import math

import numpy as np

from turnout_core.kernel.anchor import segment_sums
from turnout_core.kernel.jit import piece
from turnout_core.kernel.layout import Margins
from turnout_core.kernel.special import digamma, normal_into


@piece
def _binomial(count: float, total: float, p: float) -> tuple[float, float]:
    """One outcome's share of the log likelihood, from its maximum, and the slope in p."""
    return (count * math.log(p * total / count), count / p) if count > 0 else (0.0, 0.0)


@piece
def _rising(a: float, n: float) -> tuple[float, float]:
    """log Γ(a + n)/Γ(a), and its slope in a."""
    return math.lgamma(a + n) - math.lgamma(a), digamma(a + n) - digamma(a)


@piece
def margin_likelihood(
    margins: Margins,
    segments: np.ndarray,
    people: np.ndarray,
    eta: np.ndarray,
    values: np.ndarray,
    by_eta: np.ndarray,
    by_value: np.ndarray,
) -> float:
    count = len(segments) - 1
    cdf, pdf, sums = np.empty(len(eta)), np.empty(len(eta)), np.empty((2, count))
    normal_into(eta, cdf, pdf)
    segment_sums(segments, people, cdf, pdf, sums)
    expected, by_expected = np.zeros(len(margins.people)), np.empty(len(margins.people))
    for m in range(len(margins.group)):
        for s in range(count):
            if margins.group[m, s] >= 0:
                expected[margins.group[m, s]] += sums[0, s]

    total = 0.0
    for r in range(len(expected)):
        p, voters, eligible = (
            expected[r] / margins.people[r],
            margins.voters[r],
            margins.eligible[r],
        )
        if margins.concentration[r] < 0:
            voted, by_voted = _binomial(voters, eligible, p)
            stayed, by_stayed = _binomial(eligible - voters, eligible, 1 - p)
            by_p = by_voted - by_stayed
        else:
            kappa = values[margins.concentration[r]]
            voted, by_voted = _rising(kappa * p, voters)
            stayed, by_stayed = _rising(kappa * (1 - p), eligible - voters)
            everyone, by_everyone = _rising(kappa, eligible)
            total -= everyone
            by_p = kappa * (by_voted - by_stayed)
            by_value[margins.concentration[r]] += p * by_voted + (1 - p) * by_stayed - by_everyone
        total += voted + stayed
        by_expected[r] = by_p / margins.people[r]

    for s in range(count):
        factor = 0.0
        for m in range(len(margins.group)):
            if margins.group[m, s] >= 0:
                factor += by_expected[margins.group[m, s]]
        for c in range(np.uint64(segments[s]), np.uint64(segments[s + 1])):
            by_eta[c] += factor * people[c] * pdf[c]
    return total
