"""The summary columns that every tidy table of draws shares."""

import numpy as np

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
SUMMARY_COLUMNS = ("mean", "sd", *QUANTILES)


def summarise(draws: np.ndarray) -> dict[str, np.ndarray]:
    """`mean`, `sd` and `q05` … `q95` over the first axis."""
    quantiles = np.quantile(draws, list(QUANTILES.values()), axis=0)
    return {
        "mean": draws.mean(axis=0),
        "sd": draws.std(axis=0, ddof=1),
        **dict(zip(QUANTILES, quantiles, strict=True)),
    }
