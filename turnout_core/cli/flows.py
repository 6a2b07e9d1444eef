"""`turnout flows`: who moved from each party of one election to each party of the next."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from turnout_core.cli.data_options import split_names
from turnout_core.cli.fit import Format
from turnout_core.cli.progress import with_progress
from turnout_core.errors import SpecError

if TYPE_CHECKING:
    from turnout_core.flows.result import Flows


def _option(text: str, metavar: str | None = None, *flags: str) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar)


def flows_command(
    before: Annotated[Path | None, _option("The earlier results by unit.", "FILE")] = None,
    after: Annotated[Path | None, _option("The later results, of the same units.", "FILE")] = None,
    survey: Annotated[
        Path | None, _option("A poll of recalled votes, in columns before and after.", "FILE")
    ] = None,
    dataset: Annotated[
        str | None, _option("A built-in dataset, in place of files.", "NAME")
    ] = None,
    units: Annotated[
        str | None, _option("The columns that name a unit. Default: those shared.", "a,b")
    ] = None,
    choice: Annotated[str | None, _option("The column that names the party.", "COLUMN")] = None,
    other_below: Annotated[float, _option("Count parties under this share as Other.")] = 0.0,
    label: Annotated[
        list[str] | None,
        _option("Rename a party, or merge it with another. Repeatable.", "OLD=NEW"),
    ] = None,
    engine: Annotated[
        str, _option("The compiled kernel, or PyMC (minutes).", "fast|pymc")
    ] = "fast",
    seed: Annotated[int, _option("The same seed gives the same draws.")] = 1,
    no_cache: Annotated[
        bool, _option("Neither read nor write stored fits.", None, "--no-cache")
    ] = False,
    output: Annotated[Format, _option("How to print.", None, "--format")] = Format.table,
) -> None:
    """Estimate the flows of voters between two elections."""
    from turnout_core import load_dataset
    from turnout_core.export import to_csv
    from turnout_core.flows.fitting import fit_flows
    from turnout_core.reading.elections import read_elections

    if wrong := [text for text in label or () if "=" not in text]:
        raise SpecError(f"--label takes OLD=NEW, not {wrong[0]!r}.")
    data: Any
    if before and after and not dataset:
        data = read_elections(
            before,
            after,
            survey,
            units=split_names(units),
            choice=choice,
            other_below=other_below,
            labels={old: new.strip() for old, _, new in (t.partition("=") for t in label or ())},
        )
    elif dataset and not any([before, after, survey, units, choice, other_below, label]):
        data = load_dataset(dataset)
    else:
        raise SpecError("Give --before and --after, or else --dataset alone.")
    flows = with_progress("Flows", fit_flows, data, seed=seed, engine=engine, cache=not no_cache)
    for note in flows.notes if output != Format.table else ():
        typer.echo(f"Note: {note}", err=True)
    if output == Format.csv:
        typer.echo(to_csv(flows.table().assign(converged=flows.diagnostics.converged)), nl=False)
    else:
        typer.echo(_as_json(flows) if output == Format.json else _as_table(flows))


def _as_json(flows: "Flows") -> str:
    verdict = flows.diagnostics
    return json.dumps(
        {
            "version": 1,
            "seed": flows.seed,
            "units": len(flows.elections.units),
            "diagnostics": verdict.to_plain()
            | {"verdict": verdict.verdict, "warnings": verdict.warnings},
            "notes": flows.notes,
            "flows": flows.table().to_dict("records"),
        }
    )


def _as_table(flows: "Flows") -> str:
    from turnout_core.cli.fit_output import _aligned

    lines = [f"Flows in {len(flows.elections.units):,} units", flows.diagnostics.verdict]
    rows = []
    for source, table in flows.table().groupby("from", sort=False):
        rows += [["", "", "", ""], [f"From {source}", "People", "Share", "90% interval"]]
        for row in table.sort_values("votes", ascending=False).to_dict("records"):
            interval = f"{row['q05']:.1%} to {row['q95']:.1%}"
            rows.append([f"  {row['to']}", f"{row['votes']:,.0f}", f"{row['mean']:.1%}", interval])
    return "\n".join([*lines, *flows.notes, *(line.rstrip() for line in _aligned(rows))])
