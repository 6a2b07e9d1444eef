"""`turnout data`: list and fetch the built-in datasets, and check your own files."""

from typing import Annotated

import typer

from turnout_core.data import catalogue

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
def fetch_command(name: Annotated[str, typer.Argument(help="The dataset's name.")]) -> None:
    """Download a dataset, check it against its checksums and keep it in the cache."""

    def report(done: float, text: str) -> None:
        if done < 1:
            typer.echo(text, err=True)

    data = catalogue.fetch_dataset(name, report)
    typer.echo(f"{data.title} is ready. Try: turnout fit --dataset {name} --model PM")
