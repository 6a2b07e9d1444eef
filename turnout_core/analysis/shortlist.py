"""A chart's worth of a table with thousands of groups: those searched for, or the extremes."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

#: More groups than this are not charted whole.
MANY = 200
#: How many are then shown from each end.
EACH_END = 15


class Shortlist(NamedTuple):
    """`kept` numbers the groups of `table` as the whole table has them. `note` is plain text."""

    table: pd.DataFrame
    kept: np.ndarray
    note: str = ""


def shortlist(
    table: pd.DataFrame,
    by: Sequence[str],
    search: str = "",
    *,
    value: str = "mean",
    most: int = MANY,
) -> Shortlist:
    """The rows of at most `most` groups, ranked by `value` in each group's first row.

    `search` ignores case and accents, and commas separate several names.
    """
    if not by:
        return Shortlist(table, np.zeros(1, dtype=int))
    group, labels = pd.MultiIndex.from_frame(table[list(by)]).factorize()
    kept, note = np.arange(len(labels)), ""
    if wanted := [words for part in search.split(",") if (words := _plain(part).split())]:
        names = [_plain(" ".join(map(str, label))) for label in labels]
        found = np.flatnonzero([any(all(w in n for w in part) for part in wanted) for n in names])
        if not len(found):
            whole = shortlist(table, by, value=value, most=most)
            return whole._replace(note=f"No group matches the search. {whole.note}".strip())
        kept, note = found, f"Matching the search: {len(found):,} of {len(labels):,} groups."
    if len(kept) > most:
        values = table[value].to_numpy(dtype=float)[np.unique(group, return_index=True)[1]]
        ranked = kept[np.argsort(-values[kept], kind="stable")]
        ranked = ranked[np.isfinite(values[ranked])]
        end = min(EACH_END, len(ranked) // 2)
        matching = " that match the search" * bool(wanted)
        note = f"The {end} highest and {end} lowest of {len(kept):,} groups{matching}."
        kept = np.concatenate([ranked[:end], ranked[len(ranked) - end :]])
    if not note:
        return Shortlist(table, kept)
    place = np.full(len(labels), -1)
    place[kept] = np.arange(len(kept))
    rows = np.flatnonzero(place[group] >= 0)
    return Shortlist(table.iloc[rows[np.argsort(place[group[rows]], kind="stable")]], kept, note)


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
