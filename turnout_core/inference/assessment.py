"""Holding draws to the convergence standard: every parameter and every one-way margin."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from turnout_core.data.dataset import Dataset
from turnout_core.data.groups import codes
from turnout_core.inference.convergence import Diagnostics
from turnout_core.inference.mixing import rhat_and_ess
from turnout_core.inference.poststratify import Poststratifier
from turnout_core.inference.summary import SUMMARY_COLUMNS, summarise
from turnout_core.models.model import Model

Arrays = Mapping[str, np.ndarray]
_MOST_GATHERED = 500  # quantities


def _quantities(model: Model) -> pd.DataFrame:
    rows = [
        ("parameter", name, i, label)
        for name, variable in model.variables.items()
        for i, label in enumerate(variable.element_labels())
    ]
    rows += [
        ("margin", column, i, f"Turnout, {model.data.label(column)}: {category}")
        for column in model.data.columns
        for i, category in enumerate(model.data.categories(column))
    ]
    return pd.DataFrame(rows, columns=["kind", "name", "element", "label"])


def _first_groups(data: Dataset) -> np.ndarray:
    return np.cumsum([0] + [len(data.categories(column)) for column in data.columns])


def one_way_draws(model: Model, posterior: Arrays) -> np.ndarray:
    """Turnout in every category of every column, (draw, group)."""
    data, first = model.data, _first_groups(model.data)
    index = np.array([codes(data.population, column) for column in data.columns]) + first[:-1, None]
    return Poststratifier(data, model.estimate, posterior).means(index, first[-1])


def one_way_summary(margins: np.ndarray) -> np.ndarray:
    """`SUMMARY_COLUMNS` of `one_way_draws`, (statistic, group)."""
    return np.array(list(summarise(margins).values()))


def one_way_tables(
    data: Dataset, summary: np.ndarray, columns: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """That summary as a table for each of these columns, in the layout of `Fit.margin`."""
    parts = np.split(summary, _first_groups(data)[1:-1], axis=1)
    return {
        column: data.groups([column])[1].join(pd.DataFrame(part.T, columns=SUMMARY_COLUMNS))
        for column, part in zip(data.columns, parts, strict=True)
        if column in columns
    }


def measure(model: Model, posterior: Arrays, margins: np.ndarray) -> np.ndarray:
    """R-hat and bulk ESS, (2, quantity); NaN for a quantity that the model holds constant."""
    shape, figures = posterior["intercept"].shape, []
    arrays = [v.reshape(*shape, -1) for v in (*(posterior[n] for n in model.variables), margins)]
    if sum(values.shape[2] for values in arrays) <= _MOST_GATHERED:
        arrays = [np.concatenate(arrays, axis=2)]
    for draws in arrays:
        varies = np.ptp(draws, axis=(0, 1)) > 1e-6
        varies[0] |= draws is arrays[0]  # the intercept: if it never moves, the chains are stuck
        figures.append(np.full((2, len(varies)), np.nan))
        figures[-1][:, varies] = rhat_and_ess(draws if varies.all() else draws[..., varies])
    return np.hstack(figures)


def diagnose(
    model: Model,
    figures: np.ndarray,
    diverging: np.ndarray,
    seconds: float = 0.0,
    warnings: tuple[str, ...] = (),
    doubts: tuple[str, ...] = (),
) -> Diagnostics:
    table = _quantities(model).assign(rhat=figures[0], ess_bulk=figures[1])
    return Diagnostics(
        max_rhat=float(np.nanmax(figures[0])),
        min_ess_bulk=float(np.nanmin(figures[1])),
        divergences=int(diverging.sum()),
        draws=diverging.size,
        seconds=seconds,
        table=table.dropna().reset_index(drop=True),
        figures=figures,
        warnings=warnings,
        doubts=doubts,
    )
