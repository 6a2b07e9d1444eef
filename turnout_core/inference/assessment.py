"""Holding draws to the convergence standard: every parameter and every one-way margin."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from turnout_core.data.dataset import Dataset
from turnout_core.data.groups import codes
from turnout_core.inference.convergence import Diagnostics
from turnout_core.inference.mixing import rhat_and_ess
from turnout_core.inference.poststratify import Poststratifier
from turnout_core.models.variables import Variable

Arrays = Mapping[str, np.ndarray]


def _quantities(data: Dataset, variables: Mapping[str, Variable]) -> pd.DataFrame:
    rows = [
        ("parameter", name, i, label)
        for name, variable in variables.items()
        for i, label in enumerate(variable.element_labels())
    ]
    rows += [
        ("margin", column, i, f"Turnout, {data.label(column)}: {category}")
        for column in data.columns
        for i, category in enumerate(data.categories(column))
    ]
    return pd.DataFrame(rows, columns=["kind", "name", "element", "label"])


def measure(data: Dataset, variables: Mapping[str, Variable], posterior: Arrays) -> np.ndarray:
    """R-hat and bulk ESS, (2, quantity); NaN for a quantity that the model holds constant."""
    shape = posterior["intercept"].shape
    sizes = np.cumsum([0] + [len(data.categories(column)) for column in data.columns])
    index = np.array([codes(data.population, column) for column in data.columns]) + sizes[:-1, None]
    margins = Poststratifier(data, variables, posterior).means(index, sizes[-1])
    draws = np.concatenate(
        [values.reshape(*shape, -1) for values in (*(posterior[n] for n in variables), margins)],
        axis=2,
    )
    varies = np.ptp(draws, axis=(0, 1)) > 1e-6
    varies[0] = True  # the intercept: if it never moves, the chains are stuck
    figures = np.full((2, len(varies)), np.nan)
    figures[:, varies] = rhat_and_ess(draws if varies.all() else draws[..., varies])
    return figures


def diagnose(
    data: Dataset,
    variables: Mapping[str, Variable],
    figures: np.ndarray,
    diverging: np.ndarray,
    seconds: float = 0.0,
    warnings: tuple[str, ...] = (),
) -> Diagnostics:
    table = _quantities(data, variables).assign(rhat=figures[0], ess_bulk=figures[1])
    return Diagnostics(
        max_rhat=float(np.nanmax(figures[0])),
        min_ess_bulk=float(np.nanmin(figures[1])),
        divergences=int(diverging.sum()),
        draws=diverging.size,
        seconds=seconds,
        table=table.dropna().reset_index(drop=True),
        figures=figures,
        warnings=warnings,
    )
