"""Each scalar parameter as a smooth function of an unbounded coordinate, with its log prior."""

import math

import numpy as np

from turnout_core.kernel import layout
from turnout_core.kernel.jit import lean
from turnout_core.kernel.special import normal
from turnout_core.kernel.state import State

#: A half-normal scale moves on the log scale below this share of its prior's σ, linearly above.
SCALE_KNEE = 0.25


@lean
def transform(
    family: int | np.int64, a: float, b: float, c: float, u: float
) -> tuple[float, float, float, float]:
    """The value and its slope in u; the log density of u and its slope."""
    if family == layout.NORMAL:
        return a + b * u, b, -0.5 * u * u, -u
    if family == layout.STUDENT_T:  # sinh makes the tails exponential
        t, slope = math.sinh(u), math.cosh(u)
        logp = math.log(slope) - 0.5 * (a + 1) * math.log1p(t * t / a)
        return b + c * t, c * slope, logp, t / slope - (a + 1) * t * slope / (a + t * t)
    if family == layout.ASYMMETRIC_LAPLACE:  # through the inverse CDF, which removes the kink
        below = b * b / (1 + b * b)
        cdf, pdf = normal(u)
        if cdf < below:
            return a + b / c * math.log(cdf / below), b / c * pdf / cdf, -0.5 * u * u, -u
        tail = normal(-u)[0]
        return a - math.log(tail / (1 - below)) / (b * c), pdf / (tail * b * c), -0.5 * u * u, -u
    if family == layout.CORRELATION:
        up, down = 2 / (1 + math.exp(-2 * u)), 2 / (1 + math.exp(2 * u))
        return math.tanh(u), up * down, a * math.log(up) + b * math.log(down), a * down - b * up
    # Positive values go through softplus: exp would put a wall in the upper tail.
    soft = (u if u > 0 else 0.0) + math.log1p(math.exp(-abs(u)))
    slope = 1 / (1 + math.exp(-u))
    if family == layout.HALF_NORMAL:
        z = SCALE_KNEE * soft
        logp = math.log(slope) - 0.5 * z * z
        return a * z, a * SCALE_KNEE * slope, logp, 1 - slope - z * SCALE_KNEE * slope
    logp = math.log(slope) + (a - 1) * math.log(soft) - a * soft
    return a / b * soft, a / b * slope, logp, 1 - slope + ((a - 1) / soft - a) * slope


@lean
def scalar_values(scalars: layout.Scalars, state: State) -> float:
    """Fill in the values and their slopes; return the log prior and add its gradient."""
    prior, settings = 0.0, scalars.settings
    for i in range(len(scalars.slot)):
        slot = scalars.slot[i]
        state.value[i] = settings[i, 0]
        if slot >= 0:
            state.value[i], state.value_slope[i], logp, state.by_x[slot] = transform(
                scalars.family[i], settings[i, 0], settings[i, 1], settings[i, 2], state.x[slot]
            )
            prior += logp
    return prior


@lean
def scalar_gradient(scalars: layout.Scalars, state: State) -> None:
    for i in range(len(scalars.slot)):
        if scalars.slot[i] >= 0:
            state.by_x[scalars.slot[i]] += state.by_value[i] * state.value_slope[i]
