"""Rows that share their categories. They are added up only if they are different people."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from turnout_core.data import bands, words
from turnout_core.data.checks import listing
from turnout_core.reading import ballots
from turnout_core.reading.report import Log

ADVICE = (
    "Keep one with a row filter, or say that its rows are different people "
    '("add_over" in a recipe).'
)
_DATE = re.compile(r"\d{1,2}[./-]\d{1,2}[./-]\d\d|(19|20)\d\d(0[1-9]|1[0-2])(\d\d)?")


def group_numbers(rows: pd.DataFrame) -> pd.Series:
    """A number for each combination of labels."""
    if rows.columns.empty:
        return pd.Series(0, index=rows.index)
    return rows.groupby(list(rows.columns), sort=False, dropna=False).ngroup()


def splitting(rows: pd.DataFrame, groups: pd.Series) -> list[str]:
    """The columns that tell some rows of one group apart."""
    if not groups.duplicated().any():
        return []
    return [c for c in rows if (rows[c].groupby(groups).nunique() > 1).any()]


def is_period(label: str) -> bool:
    """A date, a year, a quarter or a month. A span of years is a cohort or a period of arrival."""
    years = [int(year) for year in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", label)]
    if not years or max(years) - min(years) > 1:
        return bool(_DATE.fullmatch(label))
    return all(words.says(word, "months", "period") for word in words.tokens(label))


def periods(values: pd.Series) -> str | None:
    """Why a column of several dates cannot be added over, if it is one."""
    labels = [label for label in values.unique().tolist() if label]
    name = str(values.name)
    if len(labels) < 2 or words.mentions(name, "birth") or words.mentions(name, "code"):
        return None
    if all(map(is_period, labels)) or words.says_only(name, "period"):
        return f"it holds several dates ({listing(labels, 4)}), which would be added together."
    return None


def are_people(name: str, labels: Iterable[str]) -> bool:
    """Whether a column plainly divides people: by sex, age, education, place or party."""
    labels = list(labels)
    return bool(
        words.topic(name)
        or words.says(name, "subdivision", "contestant")
        or bands.of(labels)
        or any(words.concept(label, "sex") or words.says(label, "party") for label in labels)
    )


def by_label(values: pd.Series, groups: pd.Series, amounts: pd.Series) -> pd.DataFrame | None:
    """Groups by labels, if the same few labels recur throughout."""
    if values.nunique() > 60 or not len(values):
        return None
    table = amounts.groupby([groups, values], sort=False).sum().unstack()
    table = table.loc[:, table.notna().mean() >= 0.5]
    return table[table.sum().sort_values(ascending=False).index] if table.shape[1] > 1 else None


def statistics(values: pd.Series, amounts: pd.Series) -> list[str]:
    """The labels whose figures look like means or percentages, where the others' are counts."""
    grouped = pd.DataFrame({"broken": amounts % 1 > 0, "size": amounts}).groupby(values, sort=False)
    broken, largest = grouped["broken"].mean(), grouped["size"].max()
    small = largest <= min(200, largest.max() / 5)
    worded = [words.says(label, "statistic", "turnout") or "%" in label for label in broken.index]
    mostly = broken > 0.5
    alone = mostly & (broken[~mostly] == 0).all() & (not mostly.all())
    few = mostly.mean() <= 0.5
    named = np.array(worded)
    odd = (small & named) | (alone & (named | (small & few)))
    # Rounded ages and percentages hardly vary, where counts of people do.
    least = grouped["size"].min()
    steady = (least >= 15) & (least < largest) & (largest <= np.minimum(100, 1.4 * least))
    odd |= steady & (grouped.size() >= 4) & (largest.drop(largest.index[steady]).median() > 2000)
    return list(broken.index[odd]) if not odd.all() else []


def refuse_unlike_results(
    rows: pd.DataFrame, groups: pd.Series, voters: pd.Series, people: float | None, log: Log
) -> None:
    """An error for each column whose labels are other contests, measures or totals.

    `rows` has the columns that are neither groups nor figures. `people` is the groups' census.
    """
    for column in splitting(rows, groups):
        values = rows[column]
        cause = _other_measures(values, voters) or _same_voters(values, groups, voters, people)
        if cause := cause or _own_total(values, groups, voters):
            log.add("error", f"{cause} {ADVICE}", column)


def _other_measures(values: pd.Series, voters: pd.Series) -> str | None:
    contestants = words.says(str(values.name), "contestant") and not (voters % 1).any()
    if not contestants and (odd := statistics(values, voters)):
        return f"the figures of {listing(odd)} are not counts, yet would be added to the voters."
    # Totals with parts have been left out by now.
    labels = [label for label in values.unique()[:200].tolist() if not words.is_total(label)]
    if odd := [x for x in labels if ballots.kind(x) in ("abstained", *ballots.SUMS)]:
        return f"the rows of {listing(odd)} are not votes to be added to those of the other rows."
    return None


def _same_voters(
    values: pd.Series, groups: pd.Series, voters: pd.Series, people: float | None
) -> str | None:
    name, table = str(values.name), by_label(values, groups, voters)
    sums = voters.groupby(values).sum().nlargest(3)
    figures = " and ".join(f"{label!r} has {n:,.0f} votes" for label, n in sums.items())
    cause = f"{figures}: these look like separate counts of the same voters, not parts of one."
    if words.says_only(name, "separate_count", "own", "period") and not words.says(
        name, "subdivision"
    ):
        return cause
    if table is None:
        return None
    if dates := periods(values):
        return dates
    first, second = table.iloc[:, 0], table.iloc[:, 1]
    ratio = (np.minimum(first, second) / np.maximum(first, second)).dropna()
    people = people or 0
    alike = (ratio >= 0.75).mean() >= 0.8 and first.sum() >= 0.15 * people
    too_many = first.sum() <= people < 0.95 * table.sum(axis=None) and first.sum() >= 0.3 * people
    return cause if (alike or too_many) and not are_people(name, table.columns) else None


def _own_total(values: pd.Series, groups: pd.Series, voters: pd.Series) -> str | None:
    """In group after group, one label has just what the others have together."""
    sums = voters.groupby([groups, values], sort=False).sum()
    grouped = sums[sums > 0].groupby(level=0)
    several = grouped.size() >= 3
    halves = (2 * grouped.max() - grouped.sum()).abs() <= 0.001 * grouped.max()
    if not several.any() or halves[several].mean() < 0.8 or (grouped.max() % 50 == 0).all():
        return None
    label = grouped.idxmax()[several & halves].iloc[0][1]
    contestants = words.says(str(values.name), "contestant") or words.says(label, "party")
    if label and contestants:
        return None
    return f"{label!r} has as many voters as the other rows of its group, so it may be their total."


def counted_once(
    amounts: pd.Series, groups: pd.Series, rows: pd.DataFrame, people: float | None = None
) -> pd.Series:
    """`amounts`, with zero wherever a place's figure is only written again on another row.

    The places are the groups, or their parts by some column of `rows`. Where the figures could
    be read either way, the sum that is nearest to `people` decides.
    """
    if not groups.duplicated().any() or amounts.isna().all():
        return amounts
    columns: Sequence[str] = splitting(rows, groups)
    places = [c for c in columns if not words.says(c, "contestant")]
    divisions = [[], *([c] for c in columns), *([c for c in places if c != x] for x in places)]
    readings = []
    for division in [*divisions, places]:
        keys = group_numbers(rows[division].assign(**{":group": groups}))
        again = keys.duplicated()
        # Equal figures in a place or two are chance, unless the census says otherwise.
        often = people or (keys[again].nunique() >= 3 and again.mean() >= 1 / 3)
        if often and amounts[again].any() and (amounts.groupby(keys).nunique() <= 1).all():
            readings.append(amounts.groupby(keys).transform("max").mask(again, 0))
    if people and amounts.sum() > 0:
        return min([amounts, *readings], key=lambda each: abs(np.log(each.sum() / people)))
    return min([amounts, *readings], key=pd.Series.sum)


def is_label(values: pd.Series) -> bool:
    """Whether a column of numbers names its rows, as the number of a round or a station does."""
    name = str(values.name)
    coded = words.mentions(name, "code") or words.mentions(name, "identifier")
    named = words.says(name, "subdivision", "separate_count", "period")
    return coded or named or values.nunique() <= min(6, len(values) / 3)
