"""The `turnout` command. Results go to standard output; progress and warnings to standard error."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from turnout_core import __version__
from turnout_core.cli.app import app_command
from turnout_core.cli.data import data_app
from turnout_core.cli.example import example_command
from turnout_core.cli.fit import fit_command
from turnout_core.cli.flows import flows_command
from turnout_core.cli.report import report_command
from turnout_core.cli.study import study_command
from turnout_core.errors import TurnoutError

cli = typer.Typer(
    help="Who voted? Turnout by group, from a census, a poll and official results.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.command("app")(app_command)
cli.add_typer(data_app, name="data")
cli.command("example")(example_command)
cli.command("fit")(fit_command)
cli.command("flows")(flows_command)
cli.command("report")(report_command)
cli.command("study")(study_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"turnout-lab {__version__}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def _write_any_letter() -> None:
    """Windows gives a redirected stream an encoding that lacks ρ, and most countries' letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")


def main(arguments: list[str] | None = None) -> None:
    _write_any_letter()
    if arguments is None:  # a process of our own, whose imports are not worth searching for garbage
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    try:
        cli(arguments, prog_name="turnout")
    except TurnoutError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
