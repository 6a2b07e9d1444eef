"""Distances between a true and an estimated table of group × voted, as shares of everyone."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special


def kl_divergence(people: ArrayLike, truth: ArrayLike, estimate: ArrayLike) -> float:
    """Σ P log(P/Q), given each group's size and its true and estimated turnout."""
    true, rate = np.asarray(truth), np.clip(np.asarray(estimate), 1e-12, 1 - 1e-12)
    each = special.rel_entr(true, rate) + special.rel_entr(1 - true, 1 - rate)
    return float(np.average(each, weights=np.asarray(people)))


def total_variation(people: ArrayLike, truth: ArrayLike, estimate: ArrayLike) -> float:
    """½ Σ |P − Q|: the share of people who would have to change sides for the tables to agree."""
    return float(np.average(np.abs(np.subtract(truth, estimate)), weights=np.asarray(people)))
