"""What the two results say as they stand: whose totals differ, and who stood where."""

import numpy as np

from turnout_core.data.elections import JOINED, LEFT, Elections

#: An option without a vote did not stand in a unit where its usual share would give this many.
_MISSED_VOTES = 10


def balanced(elections: Elections) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Each option's votes by unit, with one more option wherever a unit's totals differ."""
    before, after = (
        {option: votes.to_numpy() for option, votes in table.items()}
        for table in (elections.before, elections.after)
    )
    earlier, later = (table.sum(axis=1).to_numpy() for table in (elections.before, elections.after))
    growth = np.where(np.isclose(earlier, later, rtol=1e-9, atol=0), 0, later - earlier)
    if (growth > 0).any():
        before[JOINED] = np.maximum(growth, 0)
    if (growth < 0).any():
        after[LEFT] = np.maximum(-growth, 0)
    return before, after


def who_stood(after: np.ndarray) -> np.ndarray:
    """1 unless an option has no votes where chance cannot explain that."""
    people, counted = after.sum(axis=0), after > 0
    usual = after.sum(axis=1) / (counted @ people)
    return (counted | (np.outer(usual, people) < _MISSED_VOTES)).astype(float)
