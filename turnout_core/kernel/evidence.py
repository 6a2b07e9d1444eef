"""Soft evidence: a normal or Student-t density on the probits of some groups' turnout."""

import math

import numpy as np

from turnout_core.kernel.arrays import scatter_add, span
from turnout_core.kernel.jit import lean, piece
from turnout_core.kernel.layout import Evidence
from turnout_core.kernel.special import add_scaled, dot, log, normal
from turnout_core.kernel.state import State


@lean
def inverse_normal(p: float) -> float:
    """Φ⁻¹(p), by Newton's method on log Φ, which is concave and so converges from below."""
    target = log(p if p < 0.5 else 1 - p)
    z = -math.sqrt(-2 * target - 1.38)
    for _ in range(5):
        cdf, pdf = normal(z)
        z -= (log(cdf) - target) * cdf / pdf
    return z if p < 0.5 else -z


@lean
def _block(evidence: Evidence, b: int, at: int, miss: np.ndarray, by_miss: np.ndarray) -> float:
    """The log density of one block, whose relief starts `at`. Fills in its gradient."""
    first, size = evidence.first[b], len(miss)
    for i in range(size):
        by_miss[i] = evidence.precision[first + i] * miss[i]
    for k in range(evidence.factors[b]):
        factor = span(evidence.relief, at + k * size, size)
        add_scaled(by_miss, -dot(factor, miss), factor)
    distance, nu = dot(by_miss, miss), evidence.degrees_of_freedom[b]
    density, weight = -distance / 2, 1.0
    if nu < math.inf:
        density = -(nu + evidence.rank[b]) / 2 * math.log1p(distance / nu)
        weight = (nu + evidence.rank[b]) / (nu + distance)
    for i in range(size):
        by_miss[i] *= -weight
    return density


@piece
def soft_evidence(evidence: Evidence, state: State) -> float:
    """Reads `state.voters` and `state.slope`, and adds its gradient to `state.by_eta`."""
    groups, by_class = len(evidence.people), np.zeros(evidence.classes)
    miss, by_miss, slope = np.zeros(groups), np.zeros(groups), np.zeros(groups)
    scatter_add(by_class, state.voters, evidence.cell_class)
    for i in range(len(evidence.link_class)):
        miss[evidence.link_group[i]] += by_class[evidence.link_class[i]]
    for g in range(groups):
        z = inverse_normal(miss[g] / evidence.people[g])
        miss[g], slope[g] = z - evidence.probit[g], evidence.people[g] * normal(z)[1]
    density, at = 0.0, 0
    for b in range(len(evidence.factors)):
        first, size = evidence.first[b], evidence.first[b + 1] - evidence.first[b]
        density += _block(evidence, b, at, span(miss, first, size), span(by_miss, first, size))
        at += evidence.factors[b] * size
    by_class = np.zeros(evidence.classes)
    for i in range(len(evidence.link_class)):
        g = evidence.link_group[i]
        by_class[evidence.link_class[i]] += by_miss[g] / slope[g]
    for c in range(len(state.by_eta)):
        state.by_eta[c] += state.slope[c] * by_class[evidence.cell_class[c]]
    return density
