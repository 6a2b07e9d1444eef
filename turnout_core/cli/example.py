"""`turnout example`: an invented election as files, to try the other commands on."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from turnout_core.errors import DataError


def example_command(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path(),
) -> None:
    """Write the tutorial's files: an invented census, poll and results."""
    from turnout_core.simulation.example_files import example_files

    write_new(folder, example_files())


def write_new(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write files and list them. Nothing is written if one of them exists."""
    files = {folder / name: content for name, content in contents.items()}
    if taken := [path for path in files if path.exists()]:
        raise DataError(f"{taken[0]} exists already; name another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
            typer.echo(path)
    except OSError as error:
        raise DataError(f"{folder} cannot be written to ({error.strerror}).") from None
