"""Two runs side by side: where they disagree, by how much, and that in words.

Both posteriors come from the same data, so their errors move together. Subtracting independent
draws would overstate the gap's uncertainty, and no interval is given for it.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from turnout_core.analysis.findings import SMALL_SHARE
from turnout_core.analysis.margins import known_turnout, margin_noise, margin_table
from turnout_core.analysis.targets import group_labels
from turnout_core.errors import SpecError
from turnout_core.inference.result import Fit, Where

#: A gap that shows in turnout rounded to whole percents.
NOTABLE_GAP = 0.01
NO_INTERVAL = (
    "The gap has no interval: both runs use the same data, so their errors move together, and "
    "subtracting their draws would overstate its uncertainty."
)
FS_ASSUMPTIONS = (
    "FS assumes random contact: everyone had the same chance of being asked. Quota samples and "
    "opt-in panels break that.",
    "FS needs informative priors. A poll cannot tell over-reporting from voters' greater "
    "willingness to answer, so the priors on ρ, over-reporting and the response rate do much of "
    "that work.",
)
#: The columns of `gaps` that are shares of people.
SHARES = (
    *(f"{run}{part}" for run in ("first", "second") for part in ("", "_q05", "_q95")),
    *("official", "truth"),
)


def gaps(first: Fit, second: Fit, *by: str, where: Where = None) -> pd.DataFrame:
    """A row for each group of `by`, or of every dimension in turn, the largest disagreement first.

    The columns are `table` and `group` (in words), `population`, each run's mean turnout and
    quantiles (`first`, `first_q05` …, `second` …), `gap_points` and `gap_voters` (second less
    first), `noise_points` (the gap's Monte Carlo standard error), and `official` and `truth` where
    they are known.
    """
    if first.data.fingerprint != second.data.fingerprint:
        raise SpecError("Only runs on the same dataset can be compared.")
    ways = [by] if by else [(column,) for column in first.data.dimensions]
    table = pd.concat([_gaps(first, second, way, where) for way in ways], ignore_index=True)
    table = table.sort_values("gap_points", key=abs, ascending=False, kind="stable")
    return table.reset_index(drop=True)


def _gaps(first: Fit, second: Fit, by: Sequence[str], where: Where) -> pd.DataFrame:
    data = first.data
    known = known_turnout(data, by, where)
    table = pd.DataFrame({"group": group_labels(known, by), "population": known["population"]})
    table.insert(0, "table", " × ".join(map(data.label, by)))
    errors = []
    for name, fit in (("first", first), ("second", second)):
        margin = margin_table(fit, by, where)
        table[name] = margin["mean"]
        for quantile in ("q05", "q25", "q75", "q95"):
            table[f"{name}_{quantile}"] = margin[quantile]
        errors.append(margin_noise(fit, by, where))
    gap = table["second"] - table["first"]
    return table.assign(
        gap_points=100 * gap,
        gap_voters=(gap * table["population"]).round(),
        noise_points=100 * np.hypot(*errors),
        **{name: known[name] for name in ("official", "truth") if name in known},
    )


def readable(table: pd.DataFrame, names: tuple[str, str]) -> tuple[pd.DataFrame, dict[str, str]]:
    """The columns of `gaps` that a reader needs, and their headings. `SHARES` are fractions."""
    headings = {"table": "Split by", "group": "Group", "population": "People"}
    for run, name in zip(("first", "second"), names, strict=True):
        headings |= {run: name, f"{run}_q05": "Low (5%)", f"{run}_q95": "High (95%)"}
    headings |= {"gap_points": "Gap, points", "gap_voters": "Gap, voters"}
    headings |= {"official": "Official", "truth": "Truth"}
    headings = {column: heading for column, heading in headings.items() if column in table}
    return table[list(headings)].round({"gap_points": 2}), headings


def short_names(first: Fit, second: Fit, names: tuple[str, str]) -> tuple[str, str]:
    """What to call two runs in a sentence: their models' codes, if those tell them apart."""
    codes = (first.spec.model, second.spec.model)
    return codes if codes[0] != codes[1] else (f"“{names[0]}”", f"“{names[1]}”")


def full_labels(table: pd.DataFrame) -> pd.Series:
    """Each row's group, with its table where the group's own name would not be enough."""
    if table["table"].nunique() == 1:
        return table["group"]
    return pd.Series(map(qualified, table["group"], table["table"]), table.index)


def qualified(group: str, table: str) -> str:
    """Such as "Other (Nationality)"; but "Basic education" already says what it is."""
    return group if table.casefold() in group.casefold() else f"{group} ({table})"


def summary(table: pd.DataFrame, names: tuple[str, str] = ("PM", "FS")) -> list[str]:
    """What a table of `gaps` says, as sentences of plain text."""
    first, second = names
    size = table["gap_points"].abs()
    if (size <= 3 * table["noise_points"]).all() and size.max() < 100 * NOTABLE_GAP:
        return [
            f"{first} and {second} agree: the largest gap, {size.max():.1f} points, is within the "
            "noise of sampling.",
            *_against_known(table, names),
        ]
    labels = full_labels(table)
    share = table["population"] / table.groupby("table")["population"].transform("sum")
    large = share >= min(SMALL_SHARE, share.max())
    widest, heaviest = size[large].idxmax(), table["gap_voters"].abs().idxmax()
    row, close = table.loc[widest], int((size < 100 * NOTABLE_GAP).sum())
    among = "" if widest == size.idxmax() else ", leaving aside the smallest groups"
    sentences = [
        f"{first} and {second} are within one point of each other for {close:,} of "
        f"{len(table):,} groups.",
        f"They differ most on {labels[widest]}{among}: {first} says {row['first']:.1%} and "
        f"{second} {row['second']:.1%}, which is {size[widest]:.1f} points "
        f"{'lower' if row['gap_points'] < 0 else 'higher'}, or {_voters(row['gap_voters'])}.",
    ]
    if heaviest != widest:
        voters = _voters(table.loc[heaviest, "gap_voters"])
        sentences.append(
            f"Counted in people, the gap is largest for {labels[heaviest]}, where {second} finds "
            f"{voters}."
        )
    outside = ~table["second"].between(table["first_q05"], table["first_q95"])
    outside |= ~table["first"].between(table["second_q05"], table["second_q95"])
    if count := int((outside & (size >= 100 * NOTABLE_GAP)).sum()):
        sentences.append(
            f"For {count:,} group{'s' * (count > 1)} one run's estimate lies a point or more from "
            "the other's and outside its 90% interval: there the choice of model matters, so "
            "report both."
        )
    else:
        sentences.append(
            "Wherever they differ by a point or more, each estimate lies inside the other's 90% "
            "interval: the choice of model matters less than the uncertainty within either."
        )
    return sentences + _against_known(table, names)


def _voters(gap: float) -> str:
    rounded = float(f"{abs(gap):.2g}")
    return f"about {rounded:,.0f} {'fewer' if gap < 0 else 'more'} voters"


def _against_known(table: pd.DataFrame, names: tuple[str, str]) -> list[str]:
    if "truth" not in table:
        return []
    first, second = (
        100 * (table[run] - table["truth"]).abs().mean() for run in ("first", "second")
    )
    return [
        f"The truth is known here: on average {names[0]} misses it by {first:.1f} points and "
        f"{names[1]} by {second:.1f}."
    ]
