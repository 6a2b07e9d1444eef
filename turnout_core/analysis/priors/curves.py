"""Prior and posterior densities of ρ, over-reporting and the response rate, on shared axes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri

from turnout_core.analysis.priors.posterior import BIASES, Posterior
from turnout_core.analysis.priors.preview import frozen
from turnout_core.analysis.priors.terms import PointsScale, ResponseScale
from turnout_core.models.priors import Fixed, Prior

BINS = 160


def position(name: str, values: np.ndarray | float) -> np.ndarray:
    """Where values sit on their axis. Rates are spaced by their probits, to show small ones."""
    if name == "selection_intercept":
        return ndtri(np.clip(values, 1e-15, 1 - 1e-15))
    return np.asarray(values, dtype=float)


def axis(name: str, points: PointsScale) -> np.ndarray:
    """The edges of the bins. They never depend on the prior, so curves move and axes stay."""
    ends = {
        "rho": (-1, 1),
        "overreporting": (max(-100 * points.turnout, -20), min(100 * (1 - points.turnout), 60)),
        "selection_intercept": (-3.5, 2.0),
    }
    return np.linspace(*ends.get(name, (0, 4)), BINS + 1)


def prior_curve(
    name: str, prior: Prior, points: PointsScale, response: ResponseScale
) -> tuple[np.ndarray, np.ndarray]:
    """Positions and the density there. A fixed value is one position."""

    def place(values: np.ndarray) -> np.ndarray:
        convert = {"overreporting": points.points, "selection_intercept": response.rate}
        return position(name, convert.get(name, np.asarray)(values))

    if isinstance(prior, Fixed):
        return place(np.array([prior.value])), np.ones(1)
    edges = axis(name, points)
    raw = np.sinh(np.linspace(-3.5, 3.5, 3001)) if name in BIASES[1:] else edges
    with np.errstate(over="ignore"):  # SciPy works out both tails of a Laplace everywhere
        mass = np.diff(frozen(prior).cdf(np.interp(edges, place(raw), raw)))
    return (edges[1:] + edges[:-1]) / 2, mass / np.diff(edges)


def posterior_curve(
    name: str, posterior: Posterior, draws: np.ndarray, points: PointsScale
) -> tuple[np.ndarray, np.ndarray]:
    """A Gaussian kernel estimate from `Posterior.bias_draws`, on the axis of `prior_curve`."""
    values = position(name, draws)
    if np.ptp(values) < 1e-9:
        return values[:1], np.ones(1)
    edges, weights = axis(name, points), posterior.weights
    weights = np.full(len(values), 1 / len(values)) if weights is None else weights
    x, step = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    spread = np.sqrt(weights @ (values - weights @ values) ** 2)
    bandwidth = max(0.9 * spread * (weights @ weights) ** 0.2, step / 2)
    kernel = np.exp(-0.5 * ((x[:, None] - x) / bandwidth) ** 2)
    return x, kernel / kernel.sum(axis=0) @ np.histogram(values, edges, weights=weights)[0] / step


def ridge(posteriors: Mapping[str, Posterior], poll: str | None = None) -> pd.DataFrame:
    """Equally likely draws of the three together: `run`, `converged` and a column for each."""
    tables = []
    for run, posterior in posteriors.items():
        draws = {name: posterior.bias_draws(name, poll) for name in BIASES}
        picked = posterior.sample(700)
        columns = {name: values[picked] for name, values in draws.items() if values is not None}
        converged = posterior.fit.diagnostics.converged
        tables.append(pd.DataFrame({"run": [run] * len(picked), **columns, "converged": converged}))
    return pd.concat(tables, ignore_index=True)
