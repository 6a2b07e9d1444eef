"""From draws to votes in groups, with each region's effects solved in every draw."""

import numpy as np

from turnout_core.choice.kernel.regions import add_up, scratch, solve
from turnout_core.kernel.special import normal


def count_votes(
    odds: np.ndarray,
    levels: np.ndarray,
    turnout: np.ndarray,
    people: np.ndarray,
    first: np.ndarray,
    targets: np.ndarray,
    index: np.ndarray,
    sums: np.ndarray,
) -> int:
    """Adds to `sums` (draw, voted or not, option, group); returns the number of unsolved regions.

    A cell's odds are the product over terms of `odds[draw, option, levels[term, cell]]`. `turnout`
    is the probit predictor (draw, cell), `targets` the shares to meet (draw, region, option), all
    zero for none, and `index[way, cell]` a group.
    """
    options, widest, unsolved = odds.shape[1], 0, 0
    for g in range(len(first) - 1):
        widest = max(widest, first[g + 1] - first[g])
    own, work = np.empty((options, widest)), scratch(options, widest)
    voters, home, weights = np.empty(widest), np.empty(widest), np.empty(widest)
    for d in range(len(odds)):
        for g in range(len(first) - 1):
            low, high = first[g], first[g + 1]
            n, size, eta = high - low, people[low:high], turnout[d, low:high]
            for c in range(n):
                voters[c] = size[c] * max(normal(eta[c])[0], 1e-100)
            total = wanted = 0.0
            for c in range(n):
                total += voters[c]
            for c in range(n):
                weights[c] = voters[c] / total
            for k in range(options):
                wanted += targets[d, g, k]
                work.factors[k], table = 1.0, odds[d, k]
                for c in range(n):
                    own[k, c] = 1.0
                for t in range(len(levels)):
                    level = levels[t, low:high]
                    for c in range(n):
                        own[k, c] *= table[level[c]]
            if wanted == 0.0:
                add_up(own, weights[:n], work)
            elif not solve(own, weights[:n], targets[d, g], work):
                unsolved += 1
            for c in range(n):
                home[c] = (size[c] - voters[c]) / work.sums[c]
                voters[c] /= work.sums[c]
            for way in range(len(index)):
                group = index[way, low:high]
                for k in range(options):
                    cast, uncast, factor = sums[d, 0, k], sums[d, 1, k], work.factors[k]
                    for c in range(n):
                        cast[group[c]] += factor * own[k, c] * voters[c]
                        uncast[group[c]] += factor * own[k, c] * home[c]
    return unsolved
