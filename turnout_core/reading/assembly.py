"""Reading all the files together: the dataset if there is one, and the check report either way."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.data.dataset import Dataset, Margin, Survey
from turnout_core.data.elections import Elections
from turnout_core.errors import TurnoutError
from turnout_core.reading import dimensions, parties, polls, survey
from turnout_core.reading.areas import read_areas
from turnout_core.reading.ballots import PartyChoices
from turnout_core.reading.claims import compare_claims
from turnout_core.reading.files import Source
from turnout_core.reading.loading import load_all, tables
from turnout_core.reading.margin import read_margin, read_party_results
from turnout_core.reading.parts import AreaPart, MarginPart, PopulationPart, SurveyPart
from turnout_core.reading.population import known_population, read_population
from turnout_core.reading.recipe import Recipe
from turnout_core.reading.report import Finding, Log
from turnout_core.reading.result import Reading as Reading

Named = TypeVar("Named", Survey, Margin)


@dataclass(frozen=True)
class Files:
    """The tables to read, in the order of a recipe's entries. `selection` goes with poll one."""

    population: Source
    surveys: Sequence[Source] = ()
    margins: Sequence[Source] = ()
    selection: Source | None = None
    earlier: Sequence[Source] = ()
    areas: Source | None = None
    before: Source | None = None
    after: Source | None = None
    recall: Source | None = None


def check(files: Files, recipe: Recipe) -> Reading:
    """Read everything that can be read. The file names in `recipe` are never opened."""
    reading = _opened(files, recipe)
    load_all(reading.parts)
    population = reading.population
    if population.table is not None:
        others = reading.parts[1:]
        wanted = [*recipe.dimensions, *(n for p in others for n in p.choices.columns.values() if n)]
        with population.log.catching():
            asked = tables(reading.surveys)
            results = [table for table in tables(others) if table not in asked]
            read_population(population, population.table, asked, results, wanted, recipe.order)
    if recipe.parties:
        parties.find_party_tables(reading, recipe.parties)
    reading.dimensions = dimensions.asked_for(reading)
    _read_surveys(reading)
    _read_official(reading)
    elections = _read_elections(reading, files)
    if not reading.errors:
        _assemble(reading, elections)
    return reading


def extend(data: Dataset, files: Files, recipe: Recipe) -> Reading:
    """A dataset that is ready, with the earlier results, areas and flows of `files` added."""
    reading = _opened(files, recipe)
    known_population(reading.population, data)
    load_all(reading.parts[1:])
    _read_official(reading)
    elections = _read_elections(reading, files)
    if not reading.errors:
        reading.dataset = dataclasses.replace(
            data,
            earlier=_margins(reading.earlier) or data.earlier,
            areas=reading.areas.areas if reading.areas else data.areas,
            elections=elections or data.elections,
            notes=(*data.notes, *reading.notes),
        )
    return reading


def _opened(files: Files, recipe: Recipe) -> Reading:
    reading = Reading(
        recipe,
        PopulationPart(files.population, recipe.population, Log(files.population.name)),
        [SurveyPart(s, c, Log(s.name)) for s, c in zip(files.surveys, recipe.surveys, strict=True)],
        [MarginPart(s, c, Log(s.name)) for s, c in zip(files.margins, recipe.margins, strict=True)],
        [
            MarginPart(source, choices, Log(source.name), earlier=True)
            for source, choices in zip(files.earlier, recipe.earlier, strict=True)
        ],
    )
    if files.areas and recipe.areas:
        reading.areas = AreaPart(files.areas, recipe.areas, Log(files.areas.name))
    _attach_selection(reading, files.selection)
    return reading


def _read_official(reading: Reading) -> None:
    for part in [*reading.margins, *reading.earlier]:
        if part.table is not None:
            with part.log.catching():
                if part.by_party and (named := reading.asked.parties):
                    read_party_results(part, part.table, reading.population, named)
                else:
                    read_margin(part, part.table, reading.population)
    if reading.areas and reading.areas.table is not None:
        with reading.areas.log.catching():
            read_areas(reading.areas, reading.areas.table, reading.population)


def _read_elections(reading: Reading, files: Files) -> Elections | None:
    sources = [source for source in (files.before, files.after, files.recall) if source]
    if not sources:
        return None
    if not (files.before and files.after):
        reading.flow_logs = [Log(sources[0].name)]
        cause = "flows need the results of both elections (--before and --after)."
        reading.flow_logs[0].add("error", cause)
        return None
    from turnout_core.reading.elections import check_elections

    recipe = reading.asked
    named = recipe.parties or PartyChoices(other_below=0)
    elections, reading.flow_logs = check_elections(
        sources, named, recipe.flows.units if recipe.flows else None
    )
    return elections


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
    known = reading.population.dimensions
    for part in reading.surveys:
        if part.table is None:
            continue
        with part.log.catching():
            table = part.table.filtered(part.choices, part.log)
            survey.find_columns(part, table, known, needs_answers=True)
            needed = dimensions.needed(part, reading)
            contacts = _contacts(reading, part, needed)
            first_voting = polls.voting_from(part)
            people = survey.respondents(part, table, known, needed, reading.asked.parties)
            if not part.log.failed and known:
                polls.build_surveys(part, people, contacts, first_voting)


def _contacts(reading: Reading, poll: SurveyPart, needed: Sequence[str]) -> pd.DataFrame | None:
    """The respondents of the selection file, which needs the columns that its poll has."""
    part, known = reading.selection, reading.population.dimensions
    if part is None or part.table is None or not known:
        return None
    with part.log.catching():
        table = part.table.filtered(part.choices, part.log)
        part.settle(outcome=poll.choices.outcome)
        survey.find_columns(part, table, known, needs_answers=False)
        for name in (name for name in needed if name not in part.columns):
            cause = f"the poll has it, but this file has only {listing(table.columns, 15)}."
            part.log.add("error", cause, name)
        return survey.respondents(part, table, known, needed)
    return None


def _margins(parts: Sequence[MarginPart]) -> tuple[Margin, ...]:
    return _with_own_names([part.margin for part in parts if part.margin])


def _with_own_names(items: Sequence[Named]) -> tuple[Named, ...]:
    named: dict[str, Named] = {}
    for item in items:
        options = (item.name if n == 1 else f"{item.name}_{n}" for n in range(1, len(items) + 2))
        name = next(option for option in options if option not in named)
        named[name] = dataclasses.replace(item, name=name)
    return tuple(named.values())


def _assemble(reading: Reading, elections: Elections | None) -> None:
    population, recipe = reading.population, reading.asked
    assert population.cells is not None
    people = population.cells["N"].sum()
    for part in reading.surveys:
        if (respondents := max((poll.respondents for poll in part.surveys), default=0)) > people:
            cause = (
                f"it has {respondents:,.0f} respondents and the population only {people:,.0f} "
                "people. Is the census in thousands?"
            )
            part.log.add("error", cause)
    compare_claims(reading)
    choices = parties.party_choices(reading, recipe.parties) if recipe.parties else None
    reading.turnout_parts = parties.turnout_parts(reading)
    if reading.errors:
        return
    try:
        data = Dataset(
            recipe.title,
            population.cells,
            _with_own_names([poll for part in reading.surveys for poll in part.surveys]),
            _margins(reading.turnout_parts),
            reading.dimensions,
            labels=dict(recipe.labels),
            ordered=tuple(population.ordered),
            notes=reading.notes,
            source=population.source.name,
            areas=reading.areas.areas if reading.areas else None,
            earlier=_margins(reading.earlier),
            choices=choices,
            elections=elections,
        )
    except TurnoutError as error:
        population.log.findings.append(Finding("error", "The files", str(error)))
        return
    dimensions.warn_of_gaps(reading, data)
    reading.dimensions = data.dimensions
    same = reading.notes == data.notes
    reading.dataset = data if same else dataclasses.replace(data, notes=reading.notes)
