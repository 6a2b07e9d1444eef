"""The polls as they came, before any model: who answered, and what they claimed."""

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from turnout_core.analysis.margins import known_turnout
from turnout_core.data.dataset import Dataset, Survey
from turnout_core.data.groups import match_rows
from turnout_core.inference.summary import QUANTILES


def make_up(data: Dataset, column: str) -> pd.DataFrame:
    """Each category's `share` and `count` in the census and in every poll with that column.

    `source` says which; `ratio` is the share over the census's.
    """
    _, groups = data.groups([column])
    counts = [("Census", groups.pop("population").to_numpy())]
    counts += [(poll_name(data, s), _counts(s, groups, column)[0]) for s in _polls(data, column)]
    census = counts[0][1] / counts[0][1].sum()
    tables = [
        pd.DataFrame({"source": name, "category": groups[column], "count": count}).assign(
            share=count / count.sum(), ratio=count / count.sum() / census
        )
        for name, count in counts
    ]
    return pd.concat(tables, ignore_index=True)


def claimed_turnout(data: Dataset, column: str) -> pd.DataFrame:
    """The share who say they vote (`mean`), by `run` (the poll) and category, beside known values.

    `count` is the respondents. The quantiles are Jeffreys intervals, which allow for sampling noise
    alone. Categories without respondents have no estimate.
    """
    known = known_turnout(data, [column])
    known = known[[name for name in (column, "official", "truth") if name in known]]
    tables = []
    for survey in _polls(data, column):
        asked, yes = _counts(survey, known, column)
        asked_or_nan = np.where(asked > 0, asked, np.nan)
        quantiles = {
            name: betaincinv(yes + 0.5, asked_or_nan - yes + 0.5, level)
            for name, level in QUANTILES.items()
        }
        table = known.assign(count=asked, mean=yes / asked_or_nan, **quantiles)
        table.insert(0, "run", poll_name(data, survey))
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def poll_name(data: Dataset, survey: Survey) -> str:
    return "Poll" if len(data.surveys) == 1 else f"Poll: {survey.name}"


def polled_columns(data: Dataset) -> list[str]:
    """The columns that at least one poll has."""
    return [column for column in data.columns if _polls(data, column)]


def overall_claimed(data: Dataset) -> float:
    """The share of all polls' respondents who say they vote."""
    sizes = [survey.respondents for survey in data.surveys]
    return float(np.average([survey.claimed_turnout for survey in data.surveys], weights=sizes))


def _polls(data: Dataset, column: str) -> list[Survey]:
    return [survey for survey in data.surveys if column in survey.table]


def _counts(survey: Survey, groups: pd.DataFrame, column: str) -> tuple[np.ndarray, np.ndarray]:
    """Respondents in each group, and those of them who say they vote."""
    slot = match_rows(survey.table, groups, [column]) + 1
    count = survey.table["count"].to_numpy()
    voting = survey.table["answer"].to_numpy() >= survey.voting_from
    size = len(groups) + 1
    return np.bincount(slot, count, size)[1:], np.bincount(slot, count * voting, size)[1:]
