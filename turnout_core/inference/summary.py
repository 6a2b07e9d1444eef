"""The summary columns that every tidy table of draws shares."""

import numpy as np

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
#: Groups summarised at once, so that no copy of all the draws is made.
_BLOCK = 256
SUMMARY_COLUMNS = ("mean", "sd", *QUANTILES)


def summarise(draws: np.ndarray) -> dict[str, np.ndarray]:
    """`mean`, `sd` and `q05` … `q95` over the first axis."""
    if draws.ndim == 2 and draws.shape[1] > _BLOCK:
        parts = [summarise(draws[:, at : at + _BLOCK]) for at in range(0, draws.shape[1], _BLOCK)]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    # A vectorised sort is several times quicker than the selection that `np.quantile` makes.
    ordered = np.sort(np.ascontiguousarray(np.moveaxis(draws, 0, -1)))
    quantiles = [_quantile(ordered, share) for share in QUANTILES.values()]
    return {
        "mean": draws.mean(axis=0),
        "sd": draws.std(axis=0, ddof=1),
        **dict(zip(QUANTILES, quantiles, strict=True)),
    }


def _quantile(ordered: np.ndarray, share: float) -> np.ndarray:
    """`np.quantile` over the last axis, which is sorted."""
    position = share * (ordered.shape[-1] - 1)
    low, high = ordered[..., int(np.floor(position))], ordered[..., int(np.ceil(position))]
    between = low + (position % 1) * (high - low)
    return np.where(np.isnan(ordered[..., -1]), np.nan, between)[()]
