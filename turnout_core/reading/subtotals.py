"""Categories that are the sum of others, wherever they stand and whatever they are called.

Among many figures some always add up, so a sum counts only if chance is unlikely to explain it.
It must hold in every cell of the other dimensions, and far better than a share of everybody would.
"""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

#: The most findings that chance alone may be expected to give.
CHANCE = 0.002
_MOST_LABELS = 1500
_MOST_CELLS = 64


def hidden_subtotals(
    labels: pd.Series,
    cells: pd.Series,
    amounts: pd.Series,
    suspect: Collection[str],
    strange: Collection[str],
) -> list[str]:
    """Those of the `suspect` labels that are sums of others. `cells` numbers each row's cell.

    For `strange` labels, which no other file has, the parts are also sought among scattered rows.
    """
    table = amounts.groupby([labels, cells % _MOST_CELLS], sort=False).sum().unstack(fill_value=0)
    table = table.loc[labels.unique(), table.sum() > 0]
    table = table[table.sum(axis=1) > 0]
    if not 3 <= len(table) <= _MOST_LABELS:
        return []
    people = table.to_numpy(float)
    sizes, profile = people.sum(axis=1), people.sum(axis=0) / people.sum()
    step = max(int(np.gcd.reduce(np.round(people).astype(np.int64).ravel())), 1)

    def holds(i: int, parts: np.ndarray, tries: float) -> bool:
        gap = people[i] - people[parts].sum(axis=0)
        miss, own = np.abs(gap).sum(), np.abs(people[i] - sizes[i] * profile).sum()
        chance = tries * max(2 * abs(gap.sum()), step) / typical
        if own > 5 * step * len(profile):
            chance *= min(1, max(miss, step) / own) ** min(len(profile) - 1, 6)
        return len(parts) > 1 and i not in parts and miss <= 0.01 * sizes[i] and chance < CHANCE

    suspect, strange, typical = set(suspect), set(strange), np.median(sizes)
    wanted = [i for i, label in enumerate(table.index) if label in suspect]
    largest = set(
        sorted((i for i in wanted if table.index[i] in strange), key=lambda i: -sizes[i])[:20]
    )
    return [
        table.index[i]
        for i in wanted
        if any(holds(i, *parts) for parts in _candidates(people, sizes, i, i in largest))
    ]


def _candidates(
    people: np.ndarray, sizes: np.ndarray, i: int, thorough: bool
) -> Iterator[tuple[np.ndarray, float]]:
    """Sets of labels that may add up to label `i`, each with how many such sets are tried."""
    count = len(sizes)
    for run in (np.arange(i + 1, count), np.arange(i)[::-1]):
        if len(run) > 1:
            yield run[: np.abs(np.cumsum(sizes[run]) - sizes[i]).argmin() + 1], 2 * count
    running = np.concatenate([[0], np.cumsum(sizes)])
    ends = np.searchsorted(running, running + sizes[i] - 0.5).clip(max=count)
    for start in np.flatnonzero(np.abs(running[ends] - running - sizes[i]) <= 0.5)[:20]:
        yield np.arange(start, ends[start]), count**2
    smaller = np.flatnonzero(sizes < sizes[i])
    if thorough and people.shape[1] >= 4 and 2 <= len(smaller) <= 300:
        from scipy.optimize import lsq_linear

        weights = lsq_linear(people[smaller].T, people[i], (0, 1), "bvls", max_iter=200).x
        yield smaller[weights > 0.5], 2.0 ** min(count, 30)
