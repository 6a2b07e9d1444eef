"""Holding party choice to the convergence standard: every parameter and every one-way share."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from turnout_core.choice.model import ChoiceModel
from turnout_core.choice.tally import MAX_VALUES, tally
from turnout_core.data.groups import codes
from turnout_core.inference.convergence import Diagnostics
from turnout_core.inference.mixing import rhat_and_ess
from turnout_core.inference.result import Fit

PARAMETERS = ("effects", "departures", "scales")
#: Shares by a column with more categories, such as hundreds of regions, are left to the parameters.
_MOST_CATEGORIES = 60


def _columns(model: ChoiceModel) -> list[str]:
    data = model.data
    return [column for column in data.columns if len(data.categories(column)) <= _MOST_CATEGORIES]


def _quantities(model: ChoiceModel) -> pd.DataFrame:
    data, options = model.data, model.options
    uncounted = np.array(model.region_names)[~model.counted]
    groups = {
        "effects": [f"{term.label}: {level}" for term in model.terms for level in term.levels],
        "departures": [f"Region: {name}" for name in uncounted],
    }
    labels = {name: [f"{g}, {o}" for g in found for o in options] for name, found in groups.items()}
    labels["scales"] = [f"Scale of {term.label}" for term in model.terms]
    labels["scales"] += [f"Scale of regions, {option}" for option in options]
    rows = [("parameter", n, i, label) for n in PARAMETERS for i, label in enumerate(labels[n])]
    for column in _columns(model):
        shares = [
            f"{o}, {data.label(column)}: {c}" for c in data.categories(column) for o in options
        ]
        rows += [("margin", column, i, label) for i, label in enumerate(shares)]
    return pd.DataFrame(rows, columns=["kind", "name", "element", "label"])


def _mixing(draws: np.ndarray) -> np.ndarray:
    """R-hat and bulk ESS, (2, quantity), of (chain, draw, quantity); NaN for a constant."""
    varies = np.ptp(draws, axis=(0, 1)) > 1e-9
    varies[0] = True  # if that never moves, the chains are stuck
    figures = np.full((2, len(varies)), np.nan)
    figures[:, varies] = rhat_and_ess(draws[..., varies])
    return figures


def of_parameters(posterior: Mapping[str, np.ndarray], chains: int) -> np.ndarray:
    draws = len(posterior["scales"]) // chains
    parts = [posterior[name].reshape(chains, draws, posterior[name][0].size) for name in PARAMETERS]
    return _mixing(np.concatenate(parts, axis=2))


def of_shares(
    model: ChoiceModel, posterior: Mapping[str, np.ndarray], turnout: Fit, chains: int
) -> np.ndarray:
    data, draws, parts = model.data, len(posterior["scales"]), [np.empty((2, 0))]
    at_once = max(1, MAX_VALUES // (2 * draws * _MOST_CATEGORIES * len(model.options)))
    for low in range(0, len(_columns(model)), at_once):
        columns = _columns(model)[low : low + at_once]
        first = np.cumsum([0, *(len(data.categories(column)) for column in columns)])
        index = np.array([codes(data.population, column) for column in columns]) + first[:-1, None]
        votes, _ = tally(model, posterior, turnout.poststratifier(), turnout.seed, index, first[-1])
        shares = votes / votes.sum(axis=2, keepdims=True)
        parts.append(_mixing(shares.reshape(chains, draws // chains, -1)))
    return np.concatenate(parts, axis=1)


def diagnose(
    model: ChoiceModel, figures: np.ndarray, divergences: int, draws: int, seconds: float
) -> Diagnostics:
    """`figures` are those of the parameters, and then of the shares if they were measured."""
    table = _quantities(model).head(figures.shape[1]).assign(rhat=figures[0], ess_bulk=figures[1])
    worst, least = float(np.nanmax(figures[0])), float(np.nanmin(figures[1]))
    table = table.dropna().reset_index(drop=True)
    return Diagnostics(worst, least, divergences, draws, seconds, table, figures, model.warnings)
