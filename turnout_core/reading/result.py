"""`Reading`: what came of reading all the files, whether or not it is a dataset."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from turnout_core.data.dataset import Dataset
from turnout_core.errors import DataError
from turnout_core.reading.parts import AreaPart, MarginPart, Part, PopulationPart, SurveyPart
from turnout_core.reading.recipe import Recipe
from turnout_core.reading.report import Finding, Log, discreet

_MOST_FOR_A_COLUMN = 8


@dataclass
class Reading:
    """What came of reading. `dataset` is `None` while any finding is an error.

    `turnout_parts` are the results that its margins came from.
    """

    asked: Recipe
    population: PopulationPart
    surveys: list[SurveyPart]
    margins: list[MarginPart]
    earlier: list[MarginPart] = field(default_factory=list)
    areas: AreaPart | None = None
    selection: SurveyPart | None = None
    dimensions: tuple[str, ...] = ()
    dataset: Dataset | None = None
    turnout_parts: list[MarginPart] = field(default_factory=list)
    flow_logs: list[Log] = field(default_factory=list)

    @property
    def parts(self) -> list[Part[Any]]:
        parts = [self.population, *self.surveys, self.selection, *self.margins, *self.earlier]
        return [part for part in [*parts, self.areas] if part is not None]

    @property
    def findings(self) -> list[Finding]:
        """Errors, then warnings, then notes."""
        logs = [*(part.log for part in self.parts), *self.flow_logs]
        found = dict.fromkeys(finding for log in logs for finding in log.findings)
        return sorted(found, key=lambda finding: ("error", "warning", "note").index(finding.level))

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.level == "error"]

    @property
    def recipe(self) -> Recipe:
        """The user's choices with the guessed roles written in, to be saved."""
        return self.edited(lambda _, part: part.choices)

    @property
    def notes(self) -> tuple[str, ...]:
        """The findings that travel with the dataset, into reports: none gives a respondent away."""
        polls = {part.log.file for part in self.parts if isinstance(part, SurveyPart)}
        polls |= {log.file for log in self.flow_logs[2:]}
        kept = discreet(self.findings, polls)
        return tuple("Warning: " * (each.level == "warning") + str(each) for each in kept)

    def edited(self, edit: Callable[[Any, Any], Any]) -> Recipe:
        """The recipe with `edit(entry, part)` in place of each file's entry."""
        asked = self.asked
        return asked.replace(
            population=edit(asked.population, self.population),
            surveys=list(map(edit, asked.surveys, self.surveys)),
            margins=list(map(edit, asked.margins, self.margins)),
            earlier=list(map(edit, asked.earlier, self.earlier)),
            areas=self.areas and edit(asked.areas, self.areas),
        )

    def require(self) -> Dataset:
        """The dataset, or a `DataError` that lists every error."""
        if self.dataset is not None:
            return self.dataset
        errors = list(map(str, self.errors))
        if len(errors) == 1:
            raise DataError(errors[0])
        lines = [f"The files have {len(errors)} problems:"]
        seen: Counter[tuple[str, str | None]] = Counter()
        for error in self.errors:
            seen[error.file, error.column] += 1
            if seen[error.file, error.column] <= _MOST_FOR_A_COLUMN:
                lines.append(f"- {error}")
        if len(lines) <= len(errors):
            lines.append("`turnout data check` lists the rest.")
        raise DataError("\n".join(lines))
