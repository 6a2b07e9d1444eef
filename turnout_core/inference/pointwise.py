"""The log likelihood of each respondent's answer in each draw, for leave-one-out comparisons."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from turnout_core.inference.respondents import Respondents
from turnout_core.models.model import Model

#: Past this many, respondents are dealt into as many batches, each left out as one.
MOST_OBSERVATIONS = 4_000
_DRAWS_AT_ONCE = 200


def poll_log_likelihood(model: Model, posterior: Mapping[str, np.ndarray]) -> np.ndarray | None:
    """(chain, draw, respondent) over the model's polls end to end; `None` if it has none.

    In FS it is the chance of the answer, given that the person took part.
    """
    if not model.polls:
        return None
    shape = posterior["intercept"].shape
    polls = [Respondents(model, posterior, poll) for poll in model.polls]
    shares = _observations(np.concatenate([poll.table["count"] for poll in model.polls]))
    found = np.empty((shape[0] * shape[1], shares.shape[1]))
    for draws in np.array_split(np.arange(len(found)), 1 + len(found) // _DRAWS_AT_ONCE):
        chances = [p.chances(draws)[:, p.of_row, p.poll.answer.to_numpy()] for p in polls]
        found[draws] = np.log(np.maximum(np.hstack(chances), 1e-300)) @ shares
    return found.reshape(*shape, -1)


def _observations(counts: np.ndarray) -> sparse.csr_array:
    """How much of each row of counts is in each observation. The counts are laid end to end and
    cut into ones, so that whole counts give respondents, and weights effective respondents."""
    ends = np.cumsum(counts, dtype=float)
    ones = max(round(ends[-1]), 1)
    cuts = np.unique(np.concatenate([[0], ends, np.arange(1, ones)]))
    middles = (cuts[1:] + cuts[:-1]) / 2
    row, one = np.searchsorted(ends, middles), np.minimum(middles.astype(int), ones - 1)
    shape = (len(counts), min(ones, MOST_OBSERVATIONS))
    return sparse.csr_array((np.diff(cuts), (row, one % MOST_OBSERVATIONS)), shape)
