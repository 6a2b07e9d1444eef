"""The polls' likelihood, from each cell's choice."""

import numpy as np

from turnout_core.choice.kernel.layout import Polls
from turnout_core.choice.kernel.loops import add_scaled
from turnout_core.kernel.jit import piece
from turnout_core.kernel.special import weighted_logs


@piece
def poll_likelihood(
    polls: Polls,
    choice: np.ndarray,
    odds: np.ndarray,
    by_choice: np.ndarray,
    by_profile: np.ndarray,
) -> float:
    """Adds its slopes by `choice` (option, cell) and by ln `odds` (option, profile)."""
    options, sets = len(choice), len(polls.respondents)
    backers, named = np.zeros((options, sets)), np.zeros((options, sets))
    for k in range(options):
        row, own, bias = backers[k], choice[k], odds[k]
        for i in range(len(polls.member_cell)):
            row[polls.member_set[i]] += polls.member_share[i] * own[polls.member_cell[i]]
        for s in range(sets):
            row[s] *= bias[polls.profile[s]]
    everybody = np.zeros(sets)
    for p in range(len(polls.answer)):
        low, high = polls.first[p], polls.first[p + 1]
        for k in range(options):
            if polls.answer[p, k] >= 0:
                add_scaled(named[polls.answer[p, k], low:high], 1.0, backers[k, low:high])
                add_scaled(everybody[low:high], 1.0, backers[k, low:high])
    flat, heard = named.reshape(-1), np.empty(len(polls.entry))
    for i in range(len(heard)):
        heard[i] = flat[polls.entry[i]]
    for s in range(sets):
        everybody[s] = everybody[s] if polls.respondents[s] > 0.0 else 1.0
    total = weighted_logs(polls.times, heard) - weighted_logs(polls.respondents, everybody)

    for i in range(len(flat)):
        flat[i] = 0.0
    for i in range(len(heard)):
        flat[polls.entry[i]] = polls.times[i] / heard[i]
    for s in range(sets):
        everybody[s] = polls.respondents[s] / everybody[s]
    slope = np.empty(sets)
    for k in range(options):
        row, bias, to_bias, to_choice = backers[k], odds[k], by_profile[k], by_choice[k]
        for p in range(len(polls.answer)):
            answer = polls.answer[p, k]
            for s in range(np.uint64(polls.first[p]), np.uint64(polls.first[p + 1])):
                slope[s] = named[answer, s] - everybody[s] if answer >= 0 else 0.0
        for s in range(sets):
            to_bias[polls.profile[s]] += slope[s] * row[s]
            slope[s] *= bias[polls.profile[s]]
        for i in range(len(polls.member_cell)):
            to_choice[polls.member_cell[i]] += polls.member_share[i] * slope[polls.member_set[i]]
    return total
