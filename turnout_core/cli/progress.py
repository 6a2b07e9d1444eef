"""Fitting with a progress bar on standard error."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from turnout_core.data.dataset import Dataset
    from turnout_core.inference.result import Fit
    from turnout_core.models.spec import ModelSpec


def fit_with_progress(data: "Dataset", spec: "ModelSpec", **options: Any) -> "Fit":
    from turnout_core.inference.fitting import fit

    return with_progress(spec.model, fit, data, spec, **options)


def with_progress(name: str, run: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Any kind of fit, then its warnings. Where there is no terminal, each stage is one line."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    from turnout_core.inference import settings

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    said: set[str] = set()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(name, total=1)

        def show(state: settings.Progress) -> None:
            text = f"{name}: {state.message}"
            bar.update(task, completed=state.fraction, description=text)
            if not console.is_terminal and state.stage not in {*said, "done"}:
                typer.echo(text, err=True)
            said.add(state.stage)

        fit = run(*arguments, progress=show, **options)
    doubted = [] if fit.diagnostics.trusted else [fit.diagnostics.verdict]
    for warning in [*fit.diagnostics.warnings, *doubted]:
        typer.echo(f"Warning: {warning}", err=True)
    return fit
