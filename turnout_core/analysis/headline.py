"""The few estimates that head the opening page and the report."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from turnout_core.analysis import advice, segments
from turnout_core.analysis.comparison import qualified
from turnout_core.analysis.margins import compare_margins, margin_table
from turnout_core.inference.result import Fit, Where

#: A total this near the official one only repeats it.
SAME_TOTAL = 0.002
#: A group with less than this share of the people is not named as the lowest.
NOTABLE_SHARE = 0.03
MAX_SEGMENTS = 2_000


class Figure(NamedTuple):
    """All plain text. `run` made the estimate, and `about` says more."""

    run: str
    label: str
    value: str
    note: str
    about: str = ""


def figures(fits: Mapping[str, Fit], where: Where = None) -> list[Figure]:
    """Each total that is news; and where one is not, what the leading run says of groups."""
    if not fits:
        return []
    totals = compare_margins(advice.lead_first(fits), [], where)
    news = totals
    if "official" in totals:
        news = totals[
            ((totals["mean"] - totals["official"]).abs() > SAME_TOTAL) | ~totals["converged"]
        ]
    found = [
        Figure(
            row["run"],
            row["run"],
            f"{row['mean']:.1%}",
            f"90% interval {_interval(row)}" if row["converged"] else "Not converged",
        )
        for _, row in news.iterrows()
    ]
    name, fit = next(iter(advice.leading(fits).items()))
    if len(found) > 1 or not fit.diagnostics.trusted:
        return found
    return found + _groups(name, fit, where)


def _interval(row: pd.Series) -> str:
    return f"{100 * row['q05']:.1f}–{row['q95']:.1%}"


def _groups(name: str, fit: Fit, where: Where) -> list[Figure]:
    data, tables = fit.data, {}
    for column in data.dimensions:
        table = margin_table(fit, [column], where)
        if len(table) > 1:
            labels = [qualified(group, data.label(column)) for group in table[column]]
            tables[column] = table.drop(columns=column).assign(group=labels)
    if not tables:
        return []
    groups = pd.concat(tables.values(), ignore_index=True)
    least = NOTABLE_SHARE * groups["population"].sum() / len(tables)
    large = groups[groups["population"] >= min(least, groups["population"].max())]
    low = large.loc[large["mean"].idxmin()]
    by = list(tables)[:2]
    by = by if len(data.groups(by, where)[1]) <= MAX_SEGMENTS else by[:1]
    most = segments.rank_segments({name: fit}, by, where).iloc[0]
    return [
        Figure(
            name,
            "Lowest turnout",
            f"{low['mean']:.1%}",
            low["group"],
            f"By {name}, 90% interval {_interval(low)}. The lowest of any one category that has "
            f"{NOTABLE_SHARE:.0%} of the people.",
        ),
        Figure(
            name,
            "Most non-voters",
            segments.about(most["mean"]),
            most["segment"],
            f"By {name}, 90% interval {segments.about(most['q05'])} to "
            f"{segments.about(most['q95'])}. Segments by {' and '.join(map(data.label, by))}.",
        ),
    ]
