"""Averaging a curve over single years of age into any age bands."""

from collections.abc import Sequence

import numpy as np

from turnout_core.data.bands import Band

YEARS = np.arange(16.0, 101.0)
VOTING_AGE = 18
#: People of each age in a rich country, roughly: level to 55, half as many at 78, few past 95.
PEOPLE = np.exp(-((YEARS / 82) ** 7))


def band_weights(bands: Sequence[Band]) -> np.ndarray:
    """Each year's share of each band, (band, year). "Under 25" starts at the voting age."""
    weights = np.zeros((len(bands), len(YEARS)))
    for row, (low, high) in zip(weights, bands, strict=True):
        first = min(VOTING_AGE if low < YEARS[0] else low, high, YEARS[-1])
        row[:] = PEOPLE * ((first <= YEARS) & (max(high, YEARS[0]) >= YEARS))
    return weights / weights.sum(axis=1, keepdims=True)
