"""Holding flows to the convergence standard: every parameter and every flow."""

import numpy as np
import pandas as pd

from turnout_core.inference.convergence import Diagnostics
from turnout_core.inference.mixing import rhat_and_ess


def measure(draws: np.ndarray) -> np.ndarray:
    """R-hat and bulk ESS, (2, quantity), of (chain, draw, quantity); NaN for a constant."""
    varies = np.ptp(draws, axis=(0, 1)) > 1e-6 * (1 + abs(draws[0, 0]))
    figures = np.full((2, len(varies)), np.nan)
    figures[:, varies] = rhat_and_ess(draws[..., varies])
    return figures


def diagnose(
    figures: np.ndarray,
    sizes: dict[str, int],
    divergences: int,
    draws: int,
    seconds: float = 0.0,
    warnings: tuple[str, ...] = (),
) -> Diagnostics:
    """`sizes` counts the elements of each name that `figures` has, in order."""
    rows = [
        ("margin" if name == "flows" else "parameter", name, element, f"{name} {element + 1}")
        for name, size in sizes.items()
        for element in range(size)
    ]
    table = pd.DataFrame(rows, columns=["kind", "name", "element", "label"])
    table = table.assign(rhat=figures[0], ess_bulk=figures[1]).dropna().reset_index(drop=True)
    table.attrs["sizes"] = sizes
    worst, least = float(table["rhat"].max()), float(table["ess_bulk"].min())
    return Diagnostics(worst, least, divergences, draws, seconds, table, figures, warnings)
