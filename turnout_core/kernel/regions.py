"""A main effect over hundreds or thousands of regions, at a cost in proportion to their number.

An intercept and zero-sum effects are, with one more parameter, independent levels aᵣ ~ N(m, τ)
whose mean is the intercept; m less that mean is N(0, τ/√R), and nothing else depends on it. Each
level is an offset from where its count puts it, scaled by that count's own precision at the
solution (see `coefficients`). m and τ are offsets from the mean and the spread of those places.

A region whose count is large has a coordinate that is all but standard normal whatever the others.
Holding it at zero is then Laplace's approximation to integrating it out, and the sampler need not
carry it. Its level is drawn afterwards.
"""

import math

from turnout_core.kernel.arrays import fill, gather_add, scatter_add, span, total
from turnout_core.kernel.coefficients import looseness, standardised, standardised_gradient
from turnout_core.kernel.grid import add_weighted, segment_sums
from turnout_core.kernel.jit import inlined, lean
from turnout_core.kernel.layout import Model, Regions
from turnout_core.kernel.special import dot, log
from turnout_core.kernel.state import State

_LEAST_SQUARE = 1e-8


@lean
def _moments(regions: Regions, state: State) -> tuple[float, float, float]:
    """The weighted mean and variance of the solution, and how many regions that amounts to."""
    weight = regions.weight
    mean, square = dot(weight, state.solution), _LEAST_SQUARE
    for r in range(len(weight)):
        square += weight[r] * (state.solution[r] - mean) * (state.solution[r] - mean)
    return mean, square, 1 / dot(weight, weight)


@inlined
def _region(regions: Regions, state: State, r: int, loose: float) -> tuple[float, float, float]:
    """The information in its count, what κ leaves of that, and its coordinate."""
    slope, softened = state.region_slope[r], 1 / (1 + regions.eligible[r] * loose)
    x = state.x[regions.slot[r]] if regions.slot[r] >= 0 else 0.0
    return regions.precision[r] * slope * slope * softened, softened, x


@lean
def region_levels(model: Model, state: State) -> float:
    """Add the levels to `state.intercept` to give `state.shift`, and their mean to itself."""
    regions, prior = model.regions, 0.0
    region = span(model.anchor.group, 0, len(state.shift))
    scatter_add(state.region_slope, state.segment_slope, region)
    mean, square, count = _moments(regions, state)
    if regions.scale_slot >= 0:
        tau = math.sqrt(square) * math.exp(state.x[regions.scale_slot] / math.sqrt(2 * count + 4))
        state.value[regions.scale], z = tau, tau / regions.scale_sigma
        prior += math.log(tau) - 0.5 * z * z
    tau, loose = state.value[regions.scale], looseness(state, regions.concentration)
    state.level_width = math.sqrt((tau * tau + regions.noise) / count)
    middle = mean + state.level_width * state.x[regions.level_slot]
    for r in range(len(regions.slot)):
        info, _, x = _region(regions, state, r, loose)
        sigma = tau / math.sqrt(1 - regions.discount[r])
        standard, q = standardised(sigma, info, state.solution[r] - middle, x)
        state.region_level[r] = sigma * standard
        prior -= 0.5 * (standard * standard + log(q))
    state.intercept += middle
    fill(state.shift, state.intercept)
    gather_add(state.shift, state.region_level, region)
    state.intercept += total(state.region_level) / len(regions.slot)
    return prior + math.log(state.level_width)


@lean
def discounting(model: Model, state: State) -> float:
    """What `models.model.Discount` adds beyond the wider priors of `region_levels`: its powers of τ
    and of each Σ N·φ(η), and the difference that centring the levels makes. Adds its gradient."""
    discount, levels, by_level = model.regions.discount, state.region_level, state.by_region
    share = total(discount)
    if share == 0:
        return 0.0
    region, by_segment = span(model.anchor.group, 0, len(state.shift)), state.change
    segment_sums(model.grid, state, state.slope, by_segment)
    scatter_add(by_level, by_segment, region)
    added = 0.0
    for r in range(len(levels)):
        added += discount[r] * log(by_level[r])
        by_level[r] = discount[r] / by_level[r]
    fill(by_segment, 0.0)
    gather_add(by_segment, by_level, region)
    bend = state.voters  # nothing reads the voters after this
    for c in range(len(bend)):
        bend[c] = -state.eta[c] * state.slope[c]
    add_weighted(model.grid, state, bend, by_segment)

    tau, mean = state.value[model.regions.scale], total(levels) / len(levels)
    discounted = dot(discount, levels)
    centring = mean * (share * mean / 2 - discounted) / (tau * tau)
    for r in range(len(levels)):
        by_level[r] = ((share * mean - discounted) / len(levels) - mean * discount[r]) / (tau * tau)
    state.by_value[model.regions.scale] += (share - 2 * centring) / tau
    return added + centring + share * math.log(tau)


@lean
def region_levels_gradient(model: Model, state: State) -> None:
    regions, by_level = model.regions, state.by_region
    region = span(model.anchor.group, 0, len(state.shift))
    for r in range(len(by_level)):  # `discounting` has begun it
        by_level[r] += state.by_intercept / len(by_level)
    scatter_add(by_level, state.by_shift, region)
    state.by_intercept += total(state.by_shift)
    mean, square, count = _moments(regions, state)
    tau, loose = state.value[regions.scale], looseness(state, regions.concentration)
    width, level_x = state.level_width, state.x[regions.level_slot]
    by_middle, by_tau, by_loose = state.by_intercept, 0.0, 0.0
    for r in range(len(by_level)):
        info, softened, x = _region(regions, state, r, loose)
        centre = state.solution[r] - mean - width * level_x
        spread = 1 / math.sqrt(1 - regions.discount[r])
        by_sigma, by_log_info, by_centre, by_x = standardised_gradient(
            tau * spread, info, centre, x, by_level[r]
        )
        if regions.slot[r] >= 0:
            state.by_x[regions.slot[r]] = by_x
        state.by_solution[r] += by_centre
        by_middle -= by_centre
        by_tau += spread * by_sigma
        by_loose -= by_log_info * regions.eligible[r] * softened
        by_level[r] = 2 * by_log_info / state.region_slope[r]  # from here on, by that slope
    gather_add(state.by_segment_slope, by_level, region)
    if regions.concentration >= 0:
        state.by_value[regions.concentration] -= by_loose * loose * loose
    state.by_x[regions.level_slot] = by_middle * width
    state.by_value[regions.scale] += by_tau + (by_middle * level_x + 1 / width) * tau / (
        count * width
    )
    by_log_tau = 0.0
    if regions.scale_slot >= 0:
        z = tau / regions.scale_sigma
        by_log_tau = state.by_value[regions.scale] * tau + 1 - z * z
        state.by_x[regions.scale_slot] = by_log_tau / math.sqrt(2 * count + 4)
    for r in range(len(by_level)):
        by_own = by_middle + by_log_tau * (state.solution[r] - mean) / square
        state.by_solution[r] += regions.weight[r] * by_own
