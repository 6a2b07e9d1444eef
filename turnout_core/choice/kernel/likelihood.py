"""The density of the polls and the official votes, with the regions' effects integrated out.

Official counts leave a region's effects r almost no room: given the other effects they are the r*
that gives the official shares. So the integral over r is the prior at r* over det H, with H the
slope of the shares by r (Laplace's method, whose error falls as 1/votes). The sampler then has no
thin ridge to follow and no parameter for a counted region. Slopes through r* come from H⁻¹.
"""

import math

import numpy as np

from turnout_core.choice.kernel import region_prior
from turnout_core.choice.kernel.layout import Layout, Regions
from turnout_core.choice.kernel.loops import add_scaled, dot
from turnout_core.choice.kernel.polls import poll_likelihood
from turnout_core.choice.kernel.regions import Scratch, add_up, invert_slopes, scratch, solve
from turnout_core.kernel.jit import lean, piece
from turnout_core.kernel.special import exp, log


@piece
def likelihood(
    model: Layout,
    effects: np.ndarray,
    departures: np.ndarray,
    scales: np.ndarray,
    by_effects: np.ndarray,
    by_departures: np.ndarray,
    by_scales: np.ndarray,
) -> float:
    """`departures` are those of uncounted regions from their predictors, in units of the options'
    scales. Moves the first row of `effects` (see `region_prior`), and adds to the slopes; those
    by `scales` are by their logarithms."""
    regions, options = model.regions, effects.shape[1]
    count, cells, between = len(regions.uncounted), len(regions.weight), len(scales) - options
    odds, by_profile = _odds(model.profiles, effects), np.zeros((options, len(model.profiles)))
    choice, by_choice = np.empty((options, cells)), np.zeros((options, cells))
    solved, by_region = np.zeros((count, options)), np.zeros((count, options))
    inverses, move = np.empty((count, options, options)), np.zeros(options)
    widest = 0
    for g in range(count):
        widest = max(widest, regions.first[g + 1] - regions.first[g])
    own, work, total = np.empty((options, widest)), scratch(options, widest), 0.0
    for g in range(count):
        if regions.uncounted[g] < 0:
            total += _choose(regions, g, odds, own, work, choice)
            for k in range(options):
                solved[g, k] = log(work.factors[k]) if regions.shares[g, k] > 0.0 else 0.0
                for j in range(options):
                    inverses[g, k, j] = work.inverse[k, j]
    total += region_prior.follow(regions, solved, scales, effects[0], move, by_scales)
    for g in range(count):
        for k in range(options):
            work.gaps[k] = 0.0
            for j in range(regions.predictors.shape[1]):
                work.gaps[k] += regions.predictors[g, j] * effects[j, k]
        if regions.uncounted[g] < 0:
            total += region_prior.log_density(
                regions,
                g,
                solved[g],
                work.gaps,
                scales[between:],
                by_region[g],
                by_scales[between:],
            )
            continue
        for k in range(options):
            departure = departures[regions.uncounted[g] * options + k]
            work.factors[k] = exp(work.gaps[k] + scales[between + k] * departure)
        _choose(regions, g, odds, own, work, choice)
    total += poll_likelihood(model.polls, choice, odds, by_choice, by_profile)

    for g in range(count):
        free = regions.uncounted[g]
        if free >= 0:
            _through_region(regions, g, choice, by_choice, inverses[g], by_region[g], work)
        for k in range(options):
            by_expected = work.gaps[k] if free >= 0 else -by_region[g, k]
            for j in range(regions.predictors.shape[1]):
                by_effects[j, k] += regions.predictors[g, j] * by_expected
            if free >= 0:
                slope = scales[between + k] * by_expected
                by_departures[free * options + k] += slope
                by_scales[between + k] += slope * departures[free * options + k]
    region_prior.follow_back(regions, scales, effects[0], move, by_effects[0], by_region)
    for g in range(count):
        if regions.uncounted[g] < 0:
            _through_region(regions, g, choice, by_choice, inverses[g], by_region[g], work)
    for c in range(cells):
        for k in range(options):
            by_profile[k, regions.profile[c]] += by_choice[k, c]
    for p in range(len(model.profiles)):
        for t in range(model.profiles.shape[1]):
            for k in range(options):
                by_effects[model.profiles[p, t], k] += by_profile[k, p]
    return total


@piece
def _odds(profiles: np.ndarray, effects: np.ndarray) -> np.ndarray:
    odds = np.zeros((effects.shape[1], len(profiles)))
    for p in range(len(profiles)):
        for t in range(profiles.shape[1]):
            for k in range(len(odds)):
                odds[k, p] += effects[profiles[p, t], k]
    flat = odds.reshape(-1)
    for i in range(len(flat)):
        flat[i] = exp(min(flat[i], 300.0))
    return odds


@lean
def _choose(
    regions: Regions, g: int, odds: np.ndarray, own: np.ndarray, work: Scratch, choice: np.ndarray
) -> float:
    """Set a region's `choice`. A counted one is solved, and gives −ln det H; another has its
    factors in `work`."""
    low, high, total = regions.first[g], regions.first[g + 1], 0.0
    weight, profile = regions.weight[low:high], regions.profile[low:high]
    for k in range(len(odds)):
        for c in range(len(profile)):
            own[k, c] = odds[k, profile[c]]
    if regions.uncounted[g] >= 0:
        add_up(own, weight, work)
    elif solve(own, weight, regions.shares[g], work):
        total = -regions.evidence * invert_slopes(own, weight, work)
    else:
        total = -math.inf
    for c in range(len(weight)):
        work.sums[c] = 1.0 / work.sums[c]
    for k in range(len(odds)):
        row, factor = choice[k, low:high], work.factors[k]
        for c in range(len(row)):
            row[c] = factor * own[k, c] * work.sums[c]
    return total


@lean
def _through_region(
    regions: Regions,
    g: int,
    choice: np.ndarray,
    slopes: np.ndarray,
    inverse: np.ndarray,
    by_prior: np.ndarray,
    work: Scratch,
) -> None:
    """Turn a region's `slopes` by choice into slopes by θ, and put those by r in `work.gaps`."""
    low, high, options = regions.first[g], regions.first[g + 1], len(choice)
    weight, mean, by_effect = regions.weight[low:high], work.cells[0, : high - low], work.gaps
    counted = regions.uncounted[g] < 0
    for k in range(options if counted else 0):  # of −ln det H
        for c in range(len(mean)):
            mean[c] = -inverse[k, k]
        for j in range(options):
            add_scaled(mean, 2.0 * inverse[k, j], choice[j, low:high])
        row = slopes[k, low:high]
        for c in range(len(row)):
            row[c] += regions.evidence * weight[c] * mean[c]
    _centre(choice, slopes, low, mean)
    for k in range(options):
        by_effect[k] = by_prior[k] + dot(choice[k, low:high], slopes[k, low:high])
    if counted:  # r* moves to undo what θ does to the shares
        for k in range(options):
            add_scaled(slopes[k, low:high], -dot(inverse[k], by_effect), weight)
        _centre(choice, slopes, low, mean)
    for k in range(options):
        row, own = slopes[k, low:high], choice[k, low:high]
        for c in range(len(row)):
            row[c] *= own[c]


@lean
def _centre(choice: np.ndarray, slopes: np.ndarray, low: int, mean: np.ndarray) -> None:
    """Take from each cell's slopes their mean under its choice."""
    high = low + len(mean)
    for c in range(len(mean)):
        mean[c] = 0.0
    for k in range(len(choice)):
        own, row = choice[k, low:high], slopes[k, low:high]
        for c in range(len(mean)):
            mean[c] += own[c] * row[c]
    for k in range(len(choice)):
        add_scaled(slopes[k, low:high], -1.0, mean)
