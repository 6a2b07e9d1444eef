"""`Elections`: the votes of the same units in two elections, from which flows are estimated."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from turnout_core.data import checks
from turnout_core.errors import DataError

#: Twenty options, and those who did not vote.
MAX_FLOW_OPTIONS = 21
#: The row and the column that take up the difference between a unit's two totals.
JOINED, LEFT = "Not in the earlier count", "Not in the later count"
_TABLES = ("before", "after", "poll", "truth")


@dataclass(frozen=True, eq=False)
class Elections:
    """Two results by unit. `read_elections` makes one from files.

    Args:
        before: Votes in the earlier election: a row for each unit, a column for each option.
            Non-voters are an option like any other.
        after: The same for the later election, with the same units.
        poll: Respondents, with a row for each recalled earlier option and a column for each later.
        truth: A simulated election's true flows, laid out like `poll`.
        notes: What was left out or merged on reading.

    Example:
        >>> before = pd.DataFrame({"Red": [60, 20], "Blue": [40, 80]}, index=["North", "South"])
        >>> Elections(before, before).units
        ('North', 'South')
    """

    before: pd.DataFrame
    after: pd.DataFrame
    poll: pd.DataFrame | None = None
    truth: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        before, after = _results(self.before, "before"), _results(self.after, "after")
        for name, here, there in (("after", after, before), ("before", before, after)):
            if missing := list(there.index.difference(here.index, sort=False)):
                raise DataError(f"{name}: there are no votes in {checks.listing(missing)}.")
        tables = {"before": before, "after": after.loc[before.index]}
        for name in ("poll", "truth"):
            if (table := getattr(self, name)) is not None:
                tables[name] = _crossed(_counts(table, name), before.columns, after.columns, name)
        for name, value in {**tables, "notes": tuple(map(str, self.notes))}.items():
            object.__setattr__(self, name, value)

    @property
    def units(self) -> tuple[str, ...]:
        """The units' names."""
        return tuple(self.before.index)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of what a fit of flows reads."""
        plain = self.to_plain()
        content = [plain.get(name) for name in ("before", "after", "poll")]
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()

    def to_plain(self) -> dict[str, Any]:
        """As JSON-ready data; `from_plain` reverses it."""
        tables = {name: getattr(self, name) for name in _TABLES}
        plain = {name: t.to_dict("split") for name, t in tables.items() if t is not None}
        return {**plain, "notes": list(self.notes)}

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Elections":
        """The reverse of `to_plain`."""
        tables = {name: pd.DataFrame(**plain[name]) for name in _TABLES if plain.get(name)}
        return cls(**tables, notes=tuple(plain["notes"]))


def _counts(table: pd.DataFrame, name: str) -> pd.DataFrame:
    rows, columns = [str(row) for row in table.index], [str(column) for column in table.columns]
    checks.distinct(f"row of {name}", rows)
    checks.distinct(f"column of {name}", columns)
    values = table.apply(pd.to_numeric, errors="coerce").to_numpy(float)
    if len(bad := np.argwhere(~((values >= 0) & (values < 1e12)))):
        row, column = bad[0]
        raise DataError(
            f"{name}, column {columns[column]!r}: {rows[row]!r} has {table.iat[row, column]}, "
            "which is not a count."
        )
    return pd.DataFrame(values, index=rows, columns=columns)


def _results(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Without the units and the options that have nobody."""
    table = _counts(table, name)
    table = table.loc[table.sum(axis=1) > 0, table.sum() > 0]
    if not 2 <= table.shape[1] <= MAX_FLOW_OPTIONS:
        raise DataError(
            f"{name}: flows take 2 to {MAX_FLOW_OPTIONS} options with votes, not {table.shape[1]}."
        )
    if taken := [label for label in (JOINED, LEFT) if label in table]:
        raise DataError(f"{name}, column {taken[0]!r}: results use this name; rename it.")
    return table


def _crossed(table: pd.DataFrame, rows: pd.Index, columns: pd.Index, name: str) -> pd.DataFrame:
    for labels, known, when in ((table.index, rows, "earlier"), (table.columns, columns, "later")):
        if unknown := list(labels.difference(known)):
            raise DataError(
                f"{name}: the {when} election has no {checks.listing(unknown)}; "
                f"it has {checks.listing(list(known), MAX_FLOW_OPTIONS)}."
            )
    if not table.to_numpy().sum():
        raise DataError(f"{name}: it counts nobody.")
    return table.reindex(index=rows, columns=columns, fill_value=0.0)
