"""Pairing the files at hand with a recipe's entries."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any, TypeAlias

import pandas as pd

from turnout_core.errors import DataError
from turnout_core.reading.assembly import Files, Reading
from turnout_core.reading.ballots import PartyChoices
from turnout_core.reading.files import Source
from turnout_core.reading.parts import Choices
from turnout_core.reading.recipe import (
    MAX_BYTES,
    AreaChoices,
    FlowChoices,
    MarginChoices,
    Recipe,
    SurveyChoices,
)

TableLike: TypeAlias = str | os.PathLike[str] | pd.DataFrame
FLOW_FILES = ("before", "after", "recall")
RecipeLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Recipe


def paired(names: Sequence[str], entries: Sequence[Choices], spare: Choices) -> list[Choices]:
    """An entry for each file: the one of its name, else the next free one, else `spare`."""
    free = list(entries)

    def take(name: str | None) -> Choices | None:
        fitting = (i for i, e in enumerate(free) if name is None or PurePath(e.file).name == name)
        place = next(fitting, None)
        return None if place is None else free.pop(place)

    by_name = [take(name) for name in names]
    return [(e or take(None) or spare).replace(file=n) for n, e in zip(names, by_name, strict=True)]


def fitted_to(recipe: Recipe, files: Files) -> Recipe:
    """The recipe with one entry for each of `files`. An extra poll is read like the last one."""
    poll = recipe.surveys[-1].replace(name="") if recipe.surveys else SurveyChoices()
    surveys = paired([source.name for source in files.surveys], recipe.surveys, poll)
    selection = files.selection.name if files.selection else ""
    return recipe.replace(
        population=recipe.population.replace(file=files.population.name),
        surveys=[entry.replace(selection_file=selection) for entry in surveys],
        margins=paired([source.name for source in files.margins], recipe.margins, MarginChoices()),
        earlier=paired([source.name for source in files.earlier], recipe.earlier, MarginChoices()),
        areas=files.areas and (recipe.areas or AreaChoices()).replace(file=files.areas.name),
        flows=flow_files(recipe, files, lambda source: source.name),
    )


def flow_files(recipe: Recipe, files: Files, name: Callable[[Source], str]) -> FlowChoices | None:
    given = {role: getattr(files, role) for role in FLOW_FILES}
    names = {role: name(source) if source else "" for role, source in given.items()}
    return (recipe.flows or FlowChoices()).replace(**names) if any(names.values()) else None


def prepare(
    population: TableLike | None,
    surveys: Sequence[TableLike] | TableLike | None = None,
    margins: Sequence[TableLike] | TableLike | None = None,
    *,
    selection_survey: TableLike | None = None,
    dimensions: Sequence[str] | None = None,
    outcome: str | None = None,
    recipe: RecipeLike | None = None,
    earlier: Sequence[TableLike] | TableLike | None = None,
    areas: TableLike | None = None,
    predictors: Sequence[str] | None = None,
    choice: str | None = None,
    other_below: float | None = None,
    election_year: int | None = None,
    before: TableLike | None = None,
    after: TableLike | None = None,
    recall: TableLike | None = None,
) -> tuple[Files, Recipe]:
    """The files and the recipe that `read_dataset`'s arguments come to."""
    recipe, folder = _load(recipe)

    def sources(given: Any, role: str, saved: Sequence[str]) -> list[Source]:
        if isinstance(given, str | os.PathLike | pd.DataFrame):
            given = [given]
        tables = list(() if given is None else given) or [folder / file for file in saved if file]
        return [
            _source(table, role if i == 0 else f"{role}_{i + 1}") for i, table in enumerate(tables)
        ]

    census = sources(population, "population", [recipe.population.file])
    if len(census) != 1:
        raise DataError("Give one population table (--population), or a recipe that names one.")
    polls = sources(surveys, "survey", [entry.file for entry in recipe.surveys])
    saved = [entry.selection_file for entry in recipe.surveys if entry.selection_file]
    own_polls = [folder / entry.file for entry in recipe.surveys]
    if saved and selection_survey is None and not _same_files(polls, own_polls):
        raise DataError(
            f"The recipe's selection file, {saved[0]}, belongs to the recipe's own poll. "
            "Give the new poll's with --selection-survey."
        )
    files = Files(
        census[0],
        polls,
        sources(margins, "margin", [entry.file for entry in recipe.margins]),
        next(iter(sources(selection_survey, "selection survey", saved)), None),
        sources(earlier, "earlier", [entry.file for entry in recipe.earlier]),
        next(iter(sources(areas, "areas", [recipe.areas.file] if recipe.areas else [])), None),
        *(
            next(iter(sources(given, role, [getattr(recipe.flows, role, "")])), None)
            for role, given in zip(FLOW_FILES, (before, after, recall), strict=True)
        ),
    )
    recipe = fitted_to(recipe, files)
    if choice:
        recipe = recipe.replace(parties=(recipe.parties or PartyChoices()).replace(column=choice))
    if other_below is not None:
        if recipe.parties is None:
            raise DataError("Small parties can be merged once --choice names the party column.")
        recipe = recipe.replace(parties=recipe.parties.replace(other_below=other_below))
    if election_year:
        recipe = recipe.replace(
            surveys=[e.replace(election_year=election_year) for e in recipe.surveys]
        )
    if predictors:
        if recipe.areas is None:
            raise DataError("Predictors are columns of a table of areas: give it with --areas.")
        names = [predictors] if isinstance(predictors, str) else predictors
        recipe = recipe.replace(areas=recipe.areas.replace(predictors=names))
    if dimensions:
        recipe = recipe.replace(
            dimensions=[dimensions] if isinstance(dimensions, str) else dimensions
        )
    if outcome:
        recipe = recipe.replace(
            surveys=[entry.replace(outcome=outcome) for entry in recipe.surveys]
        )
    return files, recipe


def _same_files(sources: Sequence[Source], paths: Sequence[Path]) -> bool:
    ours = [s.content.resolve() if isinstance(s.content, Path) else None for s in sources]
    return ours == [path.resolve() for path in paths]


def _source(table: TableLike, role: str) -> Source:
    if isinstance(table, pd.DataFrame):
        return Source(role, table)
    if not isinstance(table, str | os.PathLike):
        raise DataError(f"{role}: expected a path or a DataFrame, not {type(table).__name__}.")
    return Source(Path(table).name, Path(table).expanduser())


def _load(recipe: RecipeLike | None) -> tuple[Recipe, Path]:
    """The recipe, and the folder that its file names start from."""
    if recipe is None or isinstance(recipe, Recipe):
        return recipe or Recipe(), Path()
    if isinstance(recipe, Mapping):
        return Recipe.from_plain(recipe), Path()
    path = Path(recipe).expanduser()
    try:
        with path.open("rb") as file:
            return Recipe.from_json(file.read(MAX_BYTES + 1), path.name), path.parent
    except OSError as error:
        raise DataError(f"The recipe {path} cannot be opened ({error.strerror}).") from None


def save(reading: Reading, files: Files, path: Path) -> None:
    """Write the recipe, with file names that lead from its folder to the files."""

    def route(source: Source) -> str:
        if not isinstance(source.content, Path):
            return source.name
        try:
            return Path(os.path.relpath(source.content, path.parent)).as_posix()
        except ValueError:  # Windows has no relative path to another drive.
            return source.content.resolve().as_posix()

    selection = route(reading.selection.source) if reading.selection else ""
    recipe = reading.edited(lambda _, part: part.choices.replace(file=route(part.source)))
    recipe = recipe.replace(surveys=[e.replace(selection_file=selection) for e in recipe.surveys])
    recipe = recipe.replace(flows=flow_files(recipe, files, route))
    try:
        path.write_text(recipe.to_json(), encoding="utf-8")
    except OSError as error:
        raise DataError(f"The recipe cannot be written to {path} ({error.strerror}).") from None
