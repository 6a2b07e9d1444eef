"""A curve over a dataset's own groups: their means, own noise and shared factors."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from turnout_core.data.bands import Band
from turnout_core.evidence.ages import VOTING_AGE, YEARS, band_weights
from turnout_core.evidence.pattern import Curve

Shape = tuple[np.ndarray, np.ndarray, np.ndarray]
#: A band such as 15-24 may count people too young to vote, which lowers its turnout.
MINORS_NOISE = 0.2
#: Two categories at one level of education, such as vocational and general schools, still differ.
SAME_LEVEL_NOISE = 0.12


def age_shape(curve: Curve, bands: Sequence[Band]) -> Shape:
    mean, factors = curve.over(YEARS, band_weights(bands))
    minors = np.array([0 < low < VOTING_AGE for low, _ in bands])
    return mean, np.hypot(curve.noise, MINORS_NOISE * minors), factors


def education_shape(curve: Curve, levels: Sequence[float]) -> Shape:
    points, place, sharing = np.unique(levels, return_inverse=True, return_counts=True)
    mean, factors = curve.over(points, np.eye(len(points))[place])
    return mean, np.hypot(curve.noise, SAME_LEVEL_NOISE * (sharing[place] > 1)), factors


SHAPES: dict[str, Callable[..., Shape]] = {"age": age_shape, "education": education_shape}


def indicators(labels: pd.Series) -> np.ndarray:
    """(row, category that occurs)."""
    codes, distinct = pd.factorize(labels)
    return (codes[:, None] == np.arange(len(distinct))).astype(float)
