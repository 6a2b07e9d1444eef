"""The options that name the data, shared by every command that reads any."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnout_core.errors import DataError

if TYPE_CHECKING:
    from turnout_core.data.dataset import Dataset


def _option(flag: str, metavar: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(
        flag, metavar=metavar, help=text, rich_help_panel="Data", show_default=False
    )


DatasetOption = Annotated[
    str | None, _option("--dataset", "NAME", "A built-in dataset: see `turnout data list`.")
]
PopulationOption = Annotated[
    Path | None, _option("--population", "FILE", "The census: people by category.")
]
SurveyOption = Annotated[
    list[Path] | None, _option("--survey", "FILE", "A poll, one row a respondent. Repeatable.")
]
MarginOption = Annotated[
    list[Path] | None, _option("--margin", "FILE", "Official results by group. Repeatable.")
]
SelectionSurveyOption = Annotated[
    Path | None,
    _option("--selection-survey", "FILE", "The respondents FS treats as a random contact."),
]
RecipeOption = Annotated[
    Path | None,
    _option("--recipe", "FILE", "Saved reading choices. Files given here replace the recipe's."),
]
OutcomeOption = Annotated[
    str | None, _option("--outcome", "COLUMN", "The poll's column that says who votes.")
]
DimensionsOption = Annotated[
    str | None,
    _option("--dimensions", "a,b,...", "Columns to model. By default, those the files share."),
]


def split_names(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]


def load_data(
    dataset: str | None = None,
    population: Path | None = None,
    survey: list[Path] | None = None,
    margin: list[Path] | None = None,
    selection_survey: Path | None = None,
    recipe: Path | None = None,
    outcome: str | None = None,
    dimensions: str | None = None,
) -> "Dataset":
    """The dataset that the options name. Its notes go to standard error."""
    import dataclasses

    from turnout_core.catalogue import load_dataset
    from turnout_core.reading import read_dataset

    names = split_names(dimensions)
    if dataset is not None:
        if population or survey or margin or selection_survey or recipe or outcome:
            raise DataError(
                "--dataset brings its own files: it cannot go with --population, --survey, "
                "--margin, --selection-survey, --recipe or --outcome."
            )
        data = load_dataset(dataset)
        if names:
            data = dataclasses.replace(data, dimensions=tuple(names))
    elif population is None and recipe is None:
        raise DataError(
            "Name the data with --dataset NAME (try demo), --population FILE or --recipe FILE."
        )
    else:
        data = read_dataset(
            population,
            survey or (),
            margin or (),
            selection_survey=selection_survey,
            dimensions=names,
            outcome=outcome,
            recipe=recipe,
        )
    for note in data.notes:
        typer.echo(f"Note: {note}", err=True)
    return data
