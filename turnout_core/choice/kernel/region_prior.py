"""The prior of the counted regions' effects, about what their predictors say.

The regions pin the overall effects, which are the first term, along a curve in the other effects
that a weak poll leaves long. So they are sampled as offsets from the mean of the solved effects.
That is a shear, with no Jacobian.
"""

import numpy as np

from turnout_core.choice.kernel.layout import Regions
from turnout_core.choice.kernel.loops import add_scaled, dot
from turnout_core.kernel.jit import lean
from turnout_core.kernel.special import log


@lean
def log_density(
    regions: Regions,
    g: int,
    solved: np.ndarray,
    expected: np.ndarray,
    scales: np.ndarray,
    by_solved: np.ndarray,
    by_scales: np.ndarray,
) -> float:
    """Independent normals for the options that stood, with their common level integrated out."""
    precision = level = total = 0.0
    product = 1.0
    for k in range(len(scales)):
        if regions.shares[g, k] > 0.0:
            own = 1.0 / (scales[k] * scales[k] + regions.noise[g, k])
            precision, product = precision + own, product * own
            level += own * (solved[k] - expected[k])
    for k in range(len(scales)):
        if regions.shares[g, k] > 0.0:
            own = 1.0 / (scales[k] * scales[k] + regions.noise[g, k])
            gap = solved[k] - expected[k] - level / precision
            total -= 0.5 * own * gap * gap
            by_solved[k] = -regions.evidence * own * gap
            slope = (gap * gap - 1.0 / own + 1.0 / precision) * (own * scales[k]) ** 2
            by_scales[k] += regions.evidence * slope
    return regions.evidence * (total + 0.5 * log(product / precision))


@lean
def follow(
    regions: Regions,
    solved: np.ndarray,
    scales: np.ndarray,
    overall: np.ndarray,
    move: np.ndarray,
    by_scales: np.ndarray,
) -> float:
    """Add `move` to the `overall` effects. Returns what that does to their own prior."""
    for g in range(len(solved)):
        level = dot(solved[g], regions.shares[g])
        for k in range(len(move)):
            move[k] += regions.averaging[k, g] * (solved[g, k] - level)
    _subtract_mean(move)
    growth = (2.0 * dot(move, overall) + dot(move, move)) / scales[0] ** 2
    by_scales[0] += growth
    add_scaled(overall, 1.0, move)
    return -0.5 * growth


@lean
def follow_back(
    regions: Regions,
    scales: np.ndarray,
    overall: np.ndarray,
    move: np.ndarray,
    by_overall: np.ndarray,
    by_solved: np.ndarray,
) -> None:
    """Carry the slopes back through `follow`. `move` is overwritten."""
    for k in range(len(move)):
        by_move = by_overall[k] - overall[k] / scales[0] ** 2
        by_overall[k] -= move[k] / scales[0] ** 2
        move[k] = by_move
    _subtract_mean(move)
    for g in range(len(by_solved)):
        by_level = 0.0
        for k in range(len(move)):
            by_solved[g, k] += regions.averaging[k, g] * move[k]
            by_level -= regions.averaging[k, g] * move[k]
        add_scaled(by_solved[g], by_level, regions.shares[g])


@lean
def _subtract_mean(values: np.ndarray) -> None:
    total = 0.0
    for k in range(len(values)):
        total += values[k]
    for k in range(len(values)):
        values[k] -= total / len(values)
