"""`turnout data`: list and fetch the built-in datasets, and check your own files."""

from pathlib import Path
from typing import Annotated

import typer

from turnout_core import catalogue
from turnout_core.cli.data_options import DataOptions, takes_data
from turnout_core.cli.example import write_new
from turnout_core.errors import DataError

data_app = typer.Typer(help="List and fetch datasets, or check your own.", no_args_is_help=True)


@data_app.command("list")
def list_command() -> None:
    """Show the built-in datasets, and which are ready to use."""
    entries = catalogue.list_datasets()
    width = max(len(entry.name) for entry in entries)
    for entry in entries:
        state = "ready" if entry.available else "not downloaded"
        typer.echo(f"{entry.name:{width}}  {state:14}  {entry.description}")


@data_app.command("fetch")
def fetch_command(
    name: Annotated[str, typer.Argument(help="The dataset's name.")],
    parties: Annotated[bool, typer.Option("--parties", help="Its votes by party too.")] = False,
) -> None:
    """Download a dataset, check it against its checksums and keep it in the cache."""

    def report(done: float, text: str) -> None:
        if done < 1:
            typer.echo(text, err=True)

    data = (catalogue.fetch_parties if parties else catalogue.fetch_dataset)(name, report)
    typer.echo(f"{data.title} is ready. Try: turnout fit --dataset {name} --model PM")


@data_app.command("check")
@takes_data(without=("dataset",))
def check_command(
    given: DataOptions,
    accept_suggestions: Annotated[
        bool, typer.Option("--accept-suggestions", help='Apply every "Did you mean" match.')
    ] = False,
    save_recipe: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the choices as a recipe to edit.")
    ] = None,
) -> None:
    """Read your files without fitting, and list every problem and whatever was left out."""
    from turnout_core.reading import edits, replay
    from turnout_core.reading.assembly import check
    from turnout_core.reading.summary import summary

    files, choices = given.prepare()
    reading = check(files, choices)
    if accept_suggestions:
        for part in reading.parts[1:]:
            for match in part.matches.values():
                for label, category in match.suggested.items():
                    typer.echo(f"Matched: {part.source.name}, {label!r} to {category!r}.")
        reading = check(files, edits.with_suggestions(reading))
    for finding in reading.findings:
        typer.echo(f"{finding.level.capitalize()}: {finding}")
    if save_recipe:
        replay.save(reading, files, save_recipe)
        typer.echo(f"Saved the recipe as {save_recipe}.")
    if reading.dataset is None:
        raise DataError("The files are not ready to fit: see the errors above.")
    typer.echo("\n".join([*summary(reading), "Ready to fit."]))


@data_app.command("templates")
def templates_command(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path(),
) -> None:
    """Write an example of each kind of file to start from."""
    from turnout_core.reading.templates import templates

    write_new(folder, templates())
