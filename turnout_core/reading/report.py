"""The check report: everything that is wrong, doubtful or left out, gathered in one pass."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

from turnout_core.reading.limits import Refusal

Level = Literal["error", "warning", "note"]
MOST_VALUES = 30
#: A value that fewer rows of a poll have is not quoted outside the check report.
FEWEST_QUOTED = 10


@dataclass(frozen=True)
class Finding:
    """An error stops the fit, a warning deserves a look, and a note says what was done."""

    level: Level
    file: str
    cause: str
    column: str | None = None
    value: str | None = None
    rows: int | None = None

    def __str__(self) -> str:
        place = [self.file]
        if self.column is not None:
            place.append(f"column {self.column!r}")
        if self.value is not None:
            place.append(f"value {shorten(self.value)!r}" if self.value else "blank")
        rows = "" if self.rows is None else f" ({plural(self.rows, 'row')})"
        return f"{', '.join(place)}{rows}: {self.cause}"


@dataclass
class Log:
    """One file's findings."""

    file: str
    findings: list[Finding] = field(default_factory=list)

    @property
    def failed(self) -> bool:
        return any(finding.level == "error" for finding in self.findings)

    def add(
        self,
        level: Level,
        cause: str,
        column: str | None = None,
        value: str | None = None,
        rows: int | None = None,
    ) -> None:
        finding = Finding(level, self.file, cause, column, value, rows and int(rows))
        if finding not in self.findings:
            self.findings.append(finding)

    def values(self, level: Level, cause: str, values: pd.Series) -> None:
        """One finding for each distinct value of a column, the commonest first."""
        counts, column = values.value_counts(), str(values.name)
        for value, rows in counts.head(MOST_VALUES).items():
            self.add(level, cause, column, str(value), rows)
        if len(rest := counts.iloc[MOST_VALUES:]):
            self.add(
                level, f"likewise {plural(len(rest), 'more value')}.", column, None, rest.sum()
            )

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Turn a refusal into an error, so that the other files are still checked."""
        try:
            yield
        except Refusal as refusal:
            self.add("error", str(refusal))


def discreet(findings: Iterable[Finding], polls: Collection[str]) -> list[Finding]:
    """The findings, with those that quote a rare value of one of the `polls` merged without it."""
    rows: dict[Finding, int | None] = {}
    for finding in findings:
        if finding.file in polls and finding.value and (finding.rows or 0) < FEWEST_QUOTED:
            plain = replace(finding, value=None, rows=None)
            rows[plain] = (rows.get(plain) or 0) + (finding.rows or 0) or None
        else:
            rows[finding] = finding.rows
    return [replace(finding, rows=count) for finding, count in rows.items()]


def plural(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def shorten(text: str, most: int = 70) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
