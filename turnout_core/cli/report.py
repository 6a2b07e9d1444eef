"""`turnout report`: one HTML file for someone who will not open the app."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnout_core.cli.data_options import DataOptions, split_names, takes_data
from turnout_core.cli.progress import fit_with_progress, with_progress
from turnout_core.errors import DataError

if TYPE_CHECKING:
    from turnout_core.data.dataset import Dataset
    from turnout_core.runs import Run


@takes_data()
def report_command(
    given: DataOptions,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The report to write.")],
    model: Annotated[
        list[str] | None,
        typer.Option(metavar="AE|BP|EI|GG|PM|FS", help="Repeatable. Default: AE, PM and FS."),
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same draws.")] = 1,
) -> None:
    """Fit models and write a self-contained HTML report."""
    from turnout_core.analysis.advice import lead_first
    from turnout_core.analysis.leave_out import refit_specs
    from turnout_core.choice.fitting import fit_choices
    from turnout_core.flows.fitting import fit_flows
    from turnout_core.report.page import report_html

    if out.suffix.lower() not in (".html", ".htm"):  # a slip must not overwrite an input
        raise DataError(f"--out must end in .html, and {out.name!r} does not.")
    if out.is_dir() or not os.access(out.parent, os.W_OK):
        raise DataError(
            f"The report cannot be written to {out}: choose a file in a writable folder."
        )
    data = given.load()
    runs = [run.replace(seed=seed) for run in _runs(data, model)]
    fits = {run.name: fit_with_progress(data, run.spec, seed=run.seed) for run in runs}
    for spec in refit_specs(fits).values():  # the report finds them in the store
        fit_with_progress(data, spec, seed=1)
    flows = with_progress("Flows", fit_flows, data, seed=seed) if data.elections else None
    lead = next(iter(lead_first(fits)))
    choices = {lead: with_progress("Parties", fit_choices, fits[lead])} if data.choices else {}
    html = report_html(fits, {run.name: run.colour for run in runs}, flows=flows, choices=choices)
    try:
        out.write_text(html, encoding="utf-8")
    except OSError as error:
        raise DataError(f"The report cannot be written to {out} ({error.strerror}).") from None
    typer.echo(f"Wrote {out}", err=True)


def _runs(data: "Dataset", models: list[str] | None) -> "list[Run]":
    from turnout_core.runs import Run, opening_runs

    if models:
        names = [name.upper() for text in models for name in split_names(text) or [text]]
        runs = [Run.from_plain({"model": name}) for name in dict.fromkeys(names)]
        for run in runs:
            run.spec.resolve(data)  # refuse before any sampling
        return runs
    if not (runs := list(opening_runs(data))):
        raise DataError("A report needs a poll (--survey), official results (--margin) or both.")
    if [run.spec.model for run in runs] != ["AE", "PM", "FS"]:
        kept = " and ".join(run.name for run in runs)
        typer.echo(f"Note: these data do not allow both PM and FS; reporting {kept}.", err=True)
    return runs
