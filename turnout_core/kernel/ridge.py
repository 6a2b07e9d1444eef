"""Sampling ρ as an offset from what the other biases leave for it to explain.

The polls pin over-reporting + ρ·λ, where λ is the inverse Mills ratio of the selection intercept.
Treating that as a normal observation of atanh ρ gives it a centre and a width, which follow the
ridge and fall back to the prior's as nearly everyone responds and λ vanishes.
"""

import math

import numpy as np

from turnout_core.kernel.jit import piece
from turnout_core.kernel.layout import Ridge
from turnout_core.kernel.special import dot, normal


@piece
def mills_ratio(intercept: float) -> tuple[float, float]:
    """λ = φ/Φ, and its slope."""
    cdf, pdf = normal(intercept)
    return pdf / cdf, -pdf / cdf * (intercept + pdf / cdf)


@piece
def along_ridge(
    ridge: Ridge, x: float, values: np.ndarray, mills: float
) -> tuple[float, float, float, float, float]:
    """atanh ρ; its derivatives by x (the width), by over-reporting and by λ; log width's by λ."""
    left = ridge.excess - dot(ridge.share, values)
    precision = ridge.information * mills * mills + ridge.prior_precision
    pull, width = ridge.information * mills / precision, 1 / math.sqrt(precision)
    centre = pull * left + ridge.prior_mean * ridge.prior_precision / precision
    by_mills = ridge.information * left / precision - pull * (2 * centre + x * width)
    return centre + x * width, width, -pull, by_mills, -pull
