"""Reading all the files together: the dataset if there is one, and the check report either way."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.data.dataset import Dataset, Margin, Survey
from turnout_core.data.groups import is_grouping
from turnout_core.errors import DataError, TurnoutError
from turnout_core.reading import matching, survey
from turnout_core.reading.files import Source
from turnout_core.reading.loading import load_all, tables
from turnout_core.reading.margin import read_margin
from turnout_core.reading.parts import MarginPart, Part, PopulationPart, SurveyPart
from turnout_core.reading.population import read_population
from turnout_core.reading.recipe import Recipe
from turnout_core.reading.report import Finding, Log

Named = TypeVar("Named", Survey, Margin)
_MOST_FOR_A_COLUMN = 8


@dataclass(frozen=True)
class Files:
    """The tables to read, in the order of a recipe's entries. `selection` goes with poll one."""

    population: Source
    surveys: Sequence[Source] = ()
    margins: Sequence[Source] = ()
    selection: Source | None = None


@dataclass
class Reading:
    """What came of reading. `dataset` is `None` while any finding is an error."""

    asked: Recipe
    population: PopulationPart
    surveys: list[SurveyPart]
    margins: list[MarginPart]
    selection: SurveyPart | None = None
    dimensions: tuple[str, ...] = ()
    dataset: Dataset | None = None

    @property
    def parts(self) -> list[Part[Any]]:
        selection = [self.selection] if self.selection else []
        return [self.population, *self.surveys, *selection, *self.margins]

    @property
    def findings(self) -> list[Finding]:
        """Errors, then warnings, then notes."""
        found = dict.fromkeys(finding for part in self.parts for finding in part.log.findings)
        return sorted(found, key=lambda finding: ("error", "warning", "note").index(finding.level))

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.level == "error"]

    @property
    def recipe(self) -> Recipe:
        """The user's choices with the guessed roles written in, to be saved."""
        return self.asked.replace(
            population=self.population.choices,
            surveys=[part.choices for part in self.surveys],
            margins=[part.choices for part in self.margins],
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


def check(files: Files, recipe: Recipe) -> Reading:
    """Read everything that can be read. The file names in `recipe` are never opened."""
    reading = Reading(
        recipe,
        PopulationPart(files.population, recipe.population, Log(files.population.name)),
        [SurveyPart(s, c, Log(s.name)) for s, c in zip(files.surveys, recipe.surveys, strict=True)],
        [MarginPart(s, c, Log(s.name)) for s, c in zip(files.margins, recipe.margins, strict=True)],
    )
    _attach_selection(reading, files.selection)
    load_all(reading.parts)
    population = reading.population
    if population.table is not None:
        others = reading.parts[1:]
        wanted = [*recipe.dimensions, *(n for p in others for n in p.choices.columns.values() if n)]
        with population.log.catching():
            polls, results = tables(reading.surveys), tables(reading.margins)
            read_population(population, population.table, polls, results, wanted, recipe.order)
    _read_surveys(reading)
    for part in reading.margins:
        if part.table is not None:
            with part.log.catching():
                read_margin(part, part.table, population)
    if not reading.errors:
        _assemble(reading)
    return reading


def _attach_selection(reading: Reading, source: Source | None) -> None:
    if source is None:
        return
    log = Log(source.name)
    if len(reading.surveys) != 1:
        cause = f"a selection file goes with one poll, and there are {len(reading.surveys)}."
        reading.population.log.findings.append(Finding("error", source.name, cause))
        return
    choices = reading.surveys[0].choices
    if choices.first_percent is not None:
        log.add("error", "choose either this file or the first part of each wave, not both.")
    sheet = choices.sheet if words.find(choices.sheet or "", source.sheets()) else None
    own = choices.replace(sheet=sheet, weight=None, first_percent=None)
    reading.selection = SurveyPart(source, own, log)


def _read_surveys(reading: Reading) -> None:
    dimensions, selection = reading.population.dimensions, reading.selection
    for part in reading.surveys:
        if part.table is not None:
            survey.find_columns(part, part.table, dimensions, needs_answers=True)
    reading.dimensions = _model_dimensions(reading)
    contacts = None
    if selection is not None and selection.table is not None and dimensions:
        selection.settle(outcome=reading.surveys[0].choices.outcome)
        survey.find_columns(selection, selection.table, dimensions, needs_answers=False)
        _require_columns(selection, reading.dimensions)
        with selection.log.catching():
            contacts = survey.respondents(
                selection, selection.table, dimensions, reading.dimensions
            )
    for part in reading.surveys:
        if part.table is not None:
            first_voting = survey.voting_from(part)
            with part.log.catching():
                people = survey.respondents(part, part.table, dimensions, reading.dimensions)
                if not part.log.failed and dimensions:
                    survey.build_surveys(part, people, contacts, first_voting)


def _require_columns(part: SurveyPart, names: Sequence[str]) -> None:
    for name in names:
        if part.table is not None and name not in part.columns:
            cause = (
                "the model needs it, but it is missing. The file has "
                f"{listing(part.table.columns, 15)}."
            )
            part.log.add("error", cause, name)


def _model_dimensions(reading: Reading) -> tuple[str, ...]:
    """Those asked for, or those that every poll has, less any that merely groups another."""
    population, cells = reading.population, reading.population.cells
    polls = [part for part in reading.surveys if part.table is not None]
    if cells is None:
        return ()
    names = list(population.dimensions)
    if reading.asked.dimensions:
        found = [_asked_dimension(wanted, reading) for wanted in reading.asked.dimensions]
        chosen = tuple(name for name in names if name in found)
        for part in polls:
            _require_columns(part, chosen)
        return chosen
    kept = [name for name in names if all(name in part.columns for part in polls)]
    for name in kept[::-1]:
        if any(is_grouping(cells, name, other) for other in kept if other != name):
            kept.remove(name)
    for part in polls:
        lacking = [
            n
            for n in names
            if n not in part.columns and not any(is_grouping(cells, n, other) for other in kept)
        ]
        if not part.columns or (not kept and lacking):
            cause = (
                "it has no column in common with the population and any other polls. Choose which "
                f'hold {listing(lacking)} ("columns" in a recipe).'
            )
            part.log.add("error", cause)
        elif lacking:
            part.log.add(
                "warning",
                f"no column matches the population's {listing(lacking)}, so turnout is not "
                "modelled by that.",
            )
    return tuple(kept)


def _asked_dimension(wanted: str, reading: Reading) -> str | None:
    population = reading.population
    by_column = {about.column: name for name, about in population.dimensions.items()}
    name = words.find(wanted, population.dimensions) or by_column.get(
        words.find(wanted, by_column) or ""
    )
    if name is not None or any(
        f.column == wanted for f in population.log.findings if f.level == "error"
    ):
        return name
    for part in reading.surveys:
        table = part.table
        column = words.find(wanted, table.columns) if table else None
        if table and column and matching.looks_like_ids(table.rows[column]):
            part.log.add("error", matching.IDENTIFIERS, column, rows=len(table.rows))
            return None
    cause = (
        "it is chosen as a dimension but missing; choose from "
        f"{listing(list(population.dimensions))}."
    )
    population.log.add("error", cause, wanted)
    return None


def _with_own_names(items: Sequence[Named]) -> tuple[Named, ...]:
    named: dict[str, Named] = {}
    for item in items:
        options = (item.name if n == 1 else f"{item.name}_{n}" for n in range(1, len(items) + 2))
        name = next(option for option in options if option not in named)
        named[name] = dataclasses.replace(item, name=name)
    return tuple(named.values())


def _assemble(reading: Reading) -> None:
    population, recipe = reading.population, reading.asked
    assert population.cells is not None
    people = population.cells["N"].sum()
    for part in reading.surveys:
        if (respondents := max(poll.respondents for poll in part.surveys)) > people:
            cause = (
                f"it has {respondents:,.0f} respondents and the population only {people:,.0f} "
                "people. Is the census in thousands?"
            )
            part.log.add("error", cause)
    if reading.errors:
        return
    try:
        reading.dataset = Dataset(
            recipe.title,
            population.cells,
            _with_own_names([poll for part in reading.surveys for poll in part.surveys]),
            _with_own_names([part.margin for part in reading.margins if part.margin]),
            reading.dimensions,
            labels=dict(recipe.labels),
            ordered=tuple(population.ordered),
            notes=tuple(map(str, reading.findings)),
            source=population.source.name,
        )
    except TurnoutError as error:
        population.log.findings.append(Finding("error", "The files", str(error)))
