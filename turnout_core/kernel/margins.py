"""The likelihood of the official counts: binomial, or beta-binomial with concentration κ."""

import math

import numpy as np

from turnout_core.kernel.grid import add_weighted, segment_sums, voters_into
from turnout_core.kernel.jit import piece
from turnout_core.kernel.layout import Grid, Margins
from turnout_core.kernel.special import digamma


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
    grid: Grid,
    eta: np.ndarray,
    values: np.ndarray,
    by_eta: np.ndarray,
    by_value: np.ndarray,
) -> float:
    by_cell, slope = np.empty(len(eta)), np.empty(len(eta))
    voters_into(grid, eta, by_cell, slope)
    by_segment = segment_sums(grid, by_cell)
    expected, by_expected = np.zeros(len(margins.people)), np.empty(len(margins.people))
    for m in range(len(margins.group)):
        for s in range(grid.segments):
            if margins.group[m, s] >= 0:
                expected[margins.group[m, s]] += by_segment[s]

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

    by_segment[:] = 0.0
    for m in range(len(margins.group)):
        for s in range(grid.segments):
            if margins.group[m, s] >= 0:
                by_segment[s] += by_expected[margins.group[m, s]]
    add_weighted(grid, slope, by_segment, by_eta)
    return total
