"""The options that name the data, declared once for every command that reads any."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from turnout_core.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

    from turnout_core.data.dataset import Dataset
    from turnout_core.reading.assembly import Files
    from turnout_core.reading.recipe import Recipe
    from turnout_core.reading.result import Reading

Command = Callable[..., None]
FLOWS = ("before", "after", "recall")
_ADDED = ("earlier", "areas", "predictors", *FLOWS)
_WITH_DATASET = ("dataset", "dimensions", "choice", *_ADDED)


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Data", show_default=False)


@dataclass(frozen=True)
class DataOptions:
    """Each field is a flag of the commands marked with `takes_data`."""

    dataset: Annotated[
        str | None, _option("NAME", "A built-in dataset: see `turnout data list`.")
    ] = None
    population: Annotated[Path | None, _option("FILE", "The census: people by category.")] = None
    survey: Annotated[
        list[Path] | None, _option("FILE", "A poll, one row a respondent. Repeatable.")
    ] = None
    margin: Annotated[
        list[Path] | None, _option("FILE", "Official results by group. Repeatable.")
    ] = None
    selection_survey: Annotated[
        Path | None, _option("FILE", "The respondents FS treats as a random contact.")
    ] = None
    recipe: Annotated[
        Path | None,
        _option("FILE", "Saved reading choices. Files given here replace the recipe's."),
    ] = None
    outcome: Annotated[str | None, _option("COLUMN", "The poll's column that says who votes.")] = (
        None
    )
    dimensions: Annotated[
        str | None,
        _option("a,b,...", "Columns to model. By default, those of any poll or fitted results."),
    ] = None
    earlier: Annotated[
        list[Path] | None,
        _option("FILE", "An earlier election's turnout, laid out as for --margin. Repeatable."),
    ] = None
    areas: Annotated[
        Path | None, _option("FILE", "A row for each region, with columns of numbers.")
    ] = None
    predictors: Annotated[
        str | None, _option("a,b,...", "The columns of --areas to use. By default, all.")
    ] = None
    choice: Annotated[
        str | None, _option("COLUMN", "The column of polls and results that names the party.")
    ] = None
    other_below: Annotated[
        float | None, _option("SHARE", "Parties under this share count as Other. Default: 0.005.")
    ] = None
    election_year: Annotated[
        int | None, _option("YEAR", "Turns a poll's years of birth into ages.")
    ] = None
    before: Annotated[
        Path | None, _option("FILE", "For flows: an earlier election's votes by unit.")
    ] = None
    after: Annotated[Path | None, _option("FILE", "For flows: the later election's votes.")] = None
    recall: Annotated[Path | None, _option("FILE", "For flows: a poll of both votes.")] = None

    def prepare(self, population: "pd.DataFrame | None" = None) -> "tuple[Files, Recipe]":
        """The user's own files, and the choices to read them with."""
        from turnout_core.reading import replay

        return replay.prepare(
            self.population if population is None else population,
            self.survey,
            self.margin,
            selection_survey=self.selection_survey,
            dimensions=split_names(self.dimensions),
            outcome=self.outcome,
            recipe=self.recipe,
            earlier=self.earlier,
            areas=self.areas,
            predictors=split_names(self.predictors),
            choice=self.choice,
            other_below=self.other_below,
            election_year=self.election_year,
            before=self.before,
            after=self.after,
            recall=self.recall,
        )

    def load(self) -> "Dataset":
        """The dataset that the options name. How it was read goes to standard error."""
        if self.dataset is not None:
            return self._built_in(self.dataset)
        if self.population is None and self.recipe is None:
            raise DataError(
                "Name the data with --dataset NAME (try demo), --population FILE or --recipe FILE."
            )
        from turnout_core.reading.assembly import check

        return _shown(check(*self.prepare()))

    def _built_in(self, name: str) -> "Dataset":
        from turnout_core.catalogue import load_dataset

        given = [key for key, value in vars(self).items() if value]
        if files := [key for key in given if key not in _WITH_DATASET]:
            flags = ", ".join(f"--{key.replace('_', '-')}" for key in files)
            raise DataError(f"--dataset brings its own files: it cannot go with {flags}.")
        data = load_dataset(name)
        if self.choice and data.choices is None:
            raise DataError(f"The dataset {name} has no parties, so it cannot go with --choice.")
        if names := split_names(self.dimensions):
            data = dataclasses.replace(data, dimensions=tuple(names))
        for note in data.notes:
            typer.echo(f"Note: {note}", err=True)
        if set(given) & set(_ADDED):
            from turnout_core.reading.assembly import extend

            return _shown(
                extend(data, *dataclasses.replace(self, choice=None).prepare(data.population))
            )
        return data


def _shown(reading: "Reading") -> "Dataset":
    from turnout_core.reading.summary import summary

    data = reading.require()
    findings = [f"{finding.level.capitalize()}: {finding}" for finding in reading.findings]
    typer.echo("\n".join([*findings, *summary(reading)]), err=True)
    return data


def takes_data(*only: str, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Give a command the data flags, or `only` some, in place of its parameter `given`."""
    flags = {
        name: parameter
        for name, parameter in inspect.signature(DataOptions).parameters.items()
        if name in (only or [name]) and name not in without
    }

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**values: Any) -> None:
            given = DataOptions(**{name: values.pop(name) for name in flags})
            command(given=given, **values)

        parameters = [
            each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for name, own in inspect.signature(command).parameters.items()
            for each in (flags.values() if name == "given" else [own])
        ]
        vars(run)["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate


def split_names(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]
