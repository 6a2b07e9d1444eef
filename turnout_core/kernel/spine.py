"""From the sampler's coordinates z to the position, along the posterior's one long, bent direction.

In FS that direction is the selection intercept: as more people respond, the selection effects and
their τs must grow, and ρ gives way to over-reporting. `setup.spine` traces where everything else
lies, and how widely, at each value t of the `pivot` coordinate. Then

    position = middle(t) + exp(log_width(t)) · z,    and the pivot's own is middle(t),

with cubic B-splines in t that go on straight beyond their knots. Other models have no such
direction, but may have straight ones, such as an effect against the poll's bias. One matrix does.
"""

import math

import numpy as np

from turnout_core.kernel.arrays import copy, fill, span, total
from turnout_core.kernel.jit import lean
from turnout_core.kernel.layout import Spine
from turnout_core.kernel.special import add_scaled, exp
from turnout_core.kernel.state import State


@lean
def _splines(spine: Spine, state: State, t: float) -> float:
    """Into the rows of `state.spine`: `middle`, `log_width`, and the slope of each. Returns the
    second derivative of the pivot's middle. Knots are a unit apart, about zero."""
    size, last = len(state.x), len(spine.middle) - 3.0
    at = t + last / 2
    inside = 0.0 if not at > 0 else last - 1e-9 if at >= last else at
    first, bend = int(inside), 0.0
    u, beyond = inside - first, at - inside
    fill(span(state.spine, 0, 4 * size), 0.0)
    for k in range(4):
        d = u + 1 - k  # from this knot
        far, near = 2 - abs(d), 1 - abs(d) if abs(d) < 1 else 0.0
        slope = (near * near * 2 - far * far / 2) * (1 if d > 0 else -1)
        weight = (far * far * far - 4 * near * near * near) / 6 + beyond * slope
        middle = span(spine.middle, (first + k) * size, size)
        log_width = span(spine.log_width, (first + k) * size, size)
        add_scaled(span(state.spine, 0, size), weight, middle)
        add_scaled(span(state.spine, size, size), weight, log_width)
        add_scaled(span(state.spine, 2 * size, size), slope, middle)
        add_scaled(span(state.spine, 3 * size, size), slope, log_width)
        bend += (far - 4 * near) * middle[spine.pivot]
    return bend


@lean
def _through_root(spine: Spine, state: State, source: np.ndarray, out: np.ndarray) -> None:
    """The map is its own transpose."""
    slot, mixed = spine.slot, span(state.spine, 0, len(spine.slot))
    fill(mixed, 0.0)
    for j in range(len(slot)):
        add_scaled(mixed, source[slot[j]], span(spine.root, j * len(slot), len(slot)))
    copy(out, source)
    for j in range(len(slot)):
        out[slot[j]] = mixed[j]


@lean
def position(spine: Spine, state: State, z: np.ndarray) -> float:
    """Fill in `state.x`, and return the log Jacobian."""
    if spine.pivot < 0:
        _through_root(spine, state, z, state.x)
        add_scaled(state.x, 1.0, span(spine.middle, 0, len(z)))
        return 0.0
    rows, pivot = state.spine, spine.pivot
    state.spine_bend = _splines(spine, state, z[pivot])
    jacobian = total(span(rows, len(z), len(z))) + math.log(rows[2, pivot])
    for i in range(len(z)):
        rows[1, i] = exp(rows[1, i])
        state.x[i] = rows[0, i] + rows[1, i] * z[i]
    state.x[pivot] = rows[0, pivot]
    return jacobian


@lean
def position_gradient(spine: Spine, state: State, by_z: np.ndarray) -> None:
    if spine.pivot < 0:
        _through_root(spine, state, state.by_x, by_z)
        return
    rows, by_t = state.spine, state.spine_bend / state.spine[2, spine.pivot]
    for i in range(len(by_z)):
        by_z[i] = state.by_x[i] * rows[1, i]
        by_t += state.by_x[i] * (rows[2, i] + rows[3, i] * (state.x[i] - rows[0, i])) + rows[3, i]
    by_z[spine.pivot] = by_t
