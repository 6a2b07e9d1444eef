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
def mills_ratio(intercept: float, heaviness: float) -> tuple[float, float, float, float]:
    """λ = φ/Φ at the probit with this intercept's response rate, and its derivatives by the
    intercept and by `heaviness`; then the probit's squared slope in the intercept.

    `heaviness` is 1/ν' = 1.5/ν, or zero for normal errors: the probit is about √ν'·asinh(x/√ν').
    """
    probit, by_heaviness, flattening = intercept, 0.0, 1 / (1 + heaviness * intercept * intercept)
    if heaviness > 0:
        probit = math.asinh(intercept * math.sqrt(heaviness)) / math.sqrt(heaviness)
        by_heaviness = (intercept * math.sqrt(flattening) - probit) / (2 * heaviness)
    cdf, pdf = normal(probit)
    slope = -pdf / cdf * (probit + pdf / cdf)
    return pdf / cdf, slope * math.sqrt(flattening), slope * by_heaviness, flattening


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
