"""`turnout study`: fit the models to simulated elections and score them against the truth."""

import os
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from turnout_core.cli.data_options import DataOptions, split_names, takes_data

if TYPE_CHECKING:
    import pandas as pd

INTERRUPTED = 130


@takes_data("dataset", "population", "margin", "recipe", "dimensions")
def study_command(
    given: DataOptions,
    name: Annotated[
        str | None,
        typer.Argument(metavar="STUDY", help="A named study or a spec file. Omit to list them."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Results, .parquet or .csv; resumed. Default: STUDY.parquet."
        ),
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Datasets a setting. Default: 11.")
    ] = None,
    model: Annotated[
        list[str] | None, typer.Option(metavar="M", help="Fit only this model. Repeatable.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Local processes. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only count the fits left and estimate their time.")
    ] = False,
) -> None:
    """Fit the models to simulated elections on a census, and score them against the truth."""
    from turnout_core.simulation.study.named import STUDIES, load_study
    from turnout_core.simulation.study.results import ResultsFile
    from turnout_core.simulation.study.running import run_study
    from turnout_core.simulation.study.tasks import planned
    from turnout_core.simulation.study.timing import estimate, in_words

    if name is None:
        for known, settings in STUDIES.items():
            typer.echo(f"{known:<24}{len(settings):>3} setting{'s' * (len(settings) > 1)}")
        return
    study = load_study(name)
    models = tuple(m.upper() for text in model or () for m in split_names(text) or ())
    study = study.replace(seeds=seeds or study.seeds, models=models or study.models)
    census = given.load()
    out, workers = out or Path(f"{Path(name).stem}.parquet"), workers or _cores()

    plan = planned(study, census)[0]
    left = estimate(plan, ResultsFile(out).read(), census)
    words = f"{len(plan):,} rows from {plan['key'].nunique():,} distinct fits; {left.fits:,} to do."
    if left.fits:
        cores = min(workers, _cores())
        words += f" Time on one core: {in_words(left.seconds)}"
        if cores > 1 and not scheduler:
            words += f"; on {cores}: {in_words(left.seconds / cores)}"
        words += f" ({left.measured / left.fits:.0%} of them timed from like fits in {out})."
    typer.echo(words, err=not dry_run)
    if dry_run:
        return

    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        results = run_study(study, census, out, workers=workers, scheduler=scheduler, on_fit=_tell)
    except KeyboardInterrupt:
        typer.echo(f"Stopped. Finished fits are in {out}; the same command resumes.", err=True)
        raise typer.Exit(INTERRUPTED) from None
    finally:
        signal.signal(signal.SIGTERM, before)
    typer.echo(_summary(results))
    typer.echo(f"Results are in {out}; the app's Simulation page opens them.", err=True)
    if failed := results.loc[results["error"] != "", "key"].nunique():
        typer.echo(f"{failed:,} fits failed (column 'error'); a rerun tries them again.", err=True)
        raise typer.Exit(1)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _tell(done: int, total: int, row: dict[str, Any]) -> None:
    parts = [row[column] for column in ("family", "setting", "variant", "model")]
    verdict = row.get("error") or f"KL {row['kl']:.4f} in {row['seconds']:.1f} s"
    if row.get("converged") is False:
        verdict += ", not converged"
    about = " ".join(part for part in parts if part != "default")
    typer.echo(f"[{done}/{total}] {about}, seed {row['seed']}: {verdict}", err=True)


def _summary(results: "pd.DataFrame") -> str:
    """Median KL with its bootstrap interval, coverage at 90% and convergence, a line a run."""
    from turnout_core.simulation.study import summaries

    table = summaries.convergence(results).set_index(summaries.RUN)
    kl = summaries.distances(results).set_index(summaries.RUN)
    shown = table[[]].assign(KL=kl["median"].map("{:.4f}".format))
    shown["95% interval"] = kl["low"].map("{:.4f}".format).astype(str) + kl["high"].map(
        "–{:.4f}".format
    ).astype(str)
    for scope, words in (("1d", "one-way"), ("2d", "two-way")):
        covered = summaries.coverage(results, scope).set_index(summaries.RUN)
        shown[f"90% {words}"] = covered.loc[covered["level"] == 0.9, "coverage"].map(
            "{:.2f}".format
        )
    shown["converged"] = table["converged"].astype(str) + "/" + table["fits"].astype(str)
    shown = shown.reset_index()
    idle = [column for column in ("setting", "variant") if (shown[column] == "default").all()]
    return shown.drop(columns=idle).to_string(index=False, na_rep="")
