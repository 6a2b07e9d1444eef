"""Grouping the rows of a table by its categorical columns."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def codes(table: pd.DataFrame, column: str) -> np.ndarray:
    return table[column].array.codes.astype(np.int64)


def dense_index(keys: Sequence[np.ndarray], rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Number the combinations of integer keys that occur, in sorted order.

    Returns each row's number, and the first row of each combination.
    """
    index, first = np.zeros(rows, dtype=np.int64), np.zeros(min(rows, 1), dtype=np.int64)
    for key in keys:
        combined = index * (int(key.max(initial=0)) + 2) + key + 1
        if (span := int(combined.max(initial=0)) + 1) > 8 * rows:
            _, first, index = np.unique(combined, return_index=True, return_inverse=True)
        else:  # few enough to count, which is several times quicker than sorting
            first = np.full(span, rows)
            np.minimum.at(first, combined, np.arange(rows))
            index, first = (np.cumsum(first < rows) - 1)[combined], first[first < rows]
    return index, first


def group_index(table: pd.DataFrame, by: Sequence[str]) -> tuple[np.ndarray, pd.DataFrame]:
    """Each row's group, and the groups that occur, in category order."""
    index, first = dense_index([codes(table, column) for column in by], len(table))
    return index, table[list(by)].iloc[first].reset_index(drop=True)


def match_rows(table: pd.DataFrame, groups: pd.DataFrame, by: Sequence[str]) -> np.ndarray:
    """For each row of `table`, the row of `groups` with the same categories, or −1."""
    keys = [np.concatenate([codes(groups, column), codes(table, column)]) for column in by]
    index, first = dense_index(keys, len(groups) + len(table))
    found = first[index[len(groups) :]]
    return np.where(found < len(groups), found, -1)


def is_grouping(table: pd.DataFrame, coarse: str, fine: str) -> bool:
    """Whether each category of `fine` lies within one category of `coarse`."""
    fine_codes = codes(table, fine)
    _, pairs = dense_index([fine_codes, codes(table, coarse)], len(table))
    return len(pairs) == len(dense_index([fine_codes], len(table))[1])
