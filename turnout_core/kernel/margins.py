"""The likelihood of the official counts: binomial, or beta-binomial with concentration κ."""

import math

from turnout_core.kernel.arrays import fill, gather_add, scatter_add, span
from turnout_core.kernel.grid import add_weighted, segment_sums
from turnout_core.kernel.jit import lean
from turnout_core.kernel.layout import Grid, Margins
from turnout_core.kernel.special import digamma
from turnout_core.kernel.state import State


@lean
def _binomial(count: float, total: float, p: float) -> tuple[float, float]:
    """One outcome's share of the log likelihood, from its maximum, and the slope in p."""
    return (count * math.log(p * total / count), count / p) if count > 0 else (0.0, 0.0)


@lean
def _rising(a: float, n: float) -> tuple[float, float]:
    """log Γ(a + n)/Γ(a), and its slope in a."""
    return math.lgamma(a + n) - math.lgamma(a), digamma(a + n) - digamma(a)


@lean
def _group_likelihood(margins: Margins, state: State, r: int) -> tuple[float, float]:
    """One official count's log likelihood, and its slope in the group's turnout."""
    p, voters, eligible = (
        state.expected[r] / margins.people[r],
        margins.voters[r],
        margins.eligible[r],
    )
    if margins.concentration[r] < 0:
        voted, by_voted = _binomial(voters, eligible, p)
        stayed, by_stayed = _binomial(eligible - voters, eligible, 1 - p)
        return voted + stayed, by_voted - by_stayed
    kappa = state.value[margins.concentration[r]]
    voted, by_voted = _rising(kappa * p, voters)
    stayed, by_stayed = _rising(kappa * (1 - p), eligible - voters)
    everyone, by_everyone = _rising(kappa, eligible)
    state.by_value[margins.concentration[r]] += p * by_voted + (1 - p) * by_stayed - by_everyone
    return voted + stayed - everyone, kappa * (by_voted - by_stayed)


@lean
def margin_likelihood(margins: Margins, grid: Grid, state: State) -> float:
    """Reads `state.voters` and `state.slope`, and adds its gradient to `state.by_eta`."""
    by_segment, expected, segments = state.change, state.expected, len(state.change)
    segment_sums(grid, state, state.voters, by_segment)
    for m in range(len(margins.group)):
        scatter_add(expected, by_segment, span(margins.group, m * segments, segments))
    likelihood = expected[len(margins.people)] = 0.0
    for r in range(len(margins.people)):
        own, by_turnout = _group_likelihood(margins, state, r)
        likelihood += own
        expected[r] = by_turnout / margins.people[r]  # from here on, the derivative by it
    fill(by_segment, 0.0)
    for m in range(len(margins.group)):
        gather_add(by_segment, expected, span(margins.group, m * segments, segments))
    add_weighted(grid, state, state.slope, by_segment)
    return likelihood
