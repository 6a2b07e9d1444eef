"""The true predictors of responding and of voting, drawn at random for a census."""

import zlib
from itertools import combinations

import numpy as np

from turnout_core.data.dataset import Dataset
from turnout_core.data.groups import codes
from turnout_core.simulation import geography
from turnout_core.simulation.scenario import Scenario


def stream(seed: int, *stage: str) -> np.random.Generator:
    """The random numbers of one stage. A scenario that leaves a stage alone repeats its draws."""
    return np.random.default_rng([seed, *(zlib.crc32(word.encode()) for word in stage)])


def predictors(census: Dataset, scenario: Scenario, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """ηˢ and η° of each cell."""
    cells = census.population
    varying = [d for d in census.dimensions if len(census.categories(d)) > 1]
    terms: list[tuple[str, ...]] = [(dimension,) for dimension in varying]
    if scenario.district_effects and (geography.district_column(census),) not in terms:
        terms.append((geography.district_column(census),))
    if scenario.interactions:
        terms += combinations(varying, 2)

    selection = np.full(len(cells), scenario.selection_intercept)
    outcome = np.full(len(cells), scenario.intercept)
    for term in terms:
        levels = tuple(codes(cells, column) for column in term)
        on_selection, on_outcome = term_effects(census, scenario, seed, term)
        selection += on_selection[levels]
        outcome += on_outcome[levels]
    if scenario.aggregation_bias:
        outcome += scenario.aggregation_bias * geography.minority_share(census)
    return selection, outcome


def term_effects(
    census: Dataset, scenario: Scenario, seed: int, term: tuple[str, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """A term's effects on responding and on voting: sum-to-zero, with sd τ ~ HalfNormal(σ)."""
    rng = stream(seed, "coefficients", *term)
    selection_scale, outcome_scale = np.abs(rng.standard_normal(2))
    own, outcome = rng.standard_normal((2, *(len(census.categories(c)) for c in term)))
    selection = scenario.collinearity * outcome + np.sqrt(1 - scenario.collinearity**2) * own
    if scenario.smooth and len(term) == 1 and term[0] in geography.graded_dimensions(census):
        selection, outcome = _smoothed(selection), _smoothed(outcome)
    return (
        scenario.selection_effect_size * selection_scale * _centred(selection),
        scenario.effect_size * outcome_scale * _centred(outcome),
    )


def _centred(values: np.ndarray) -> np.ndarray:
    """Sums to zero along every axis; √(J/(J−1)) restores the variance that this takes away."""
    for axis, size in enumerate(values.shape):
        values = (values - values.mean(axis, keepdims=True)) * np.sqrt(size / (size - 1))
    return values


def _smoothed(values: np.ndarray) -> np.ndarray:
    """A curve with the same spread as `values`, which become the changes in its slope."""
    curve = values.cumsum().cumsum()
    return curve * values.std() / curve.std()
