"""A fit as text: for reading, for a spreadsheet, or for a program."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from turnout_core.analysis.advice import unused_tables
from turnout_core.evidence import account
from turnout_core.export import to_csv
from turnout_core.inference.result import Fit
from turnout_core.inference.summary import summarise
from turnout_core.models.spec import MODEL_NAMES

Views = Sequence[Sequence[str]]
_HEADLINES = ("overreporting", "rho", "selection_intercept", "concentration", "degrees_of_freedom")


def _summary(draws: np.ndarray) -> dict[str, Any]:
    return {name: float(value) for name, value in summarise(draws).items()}


def _parameters(fit: Fit) -> dict[str, dict[str, Any]]:
    """Over-reporting and κ are those of the first poll or margin; `each` lists them all."""
    found = {}
    for name in _HEADLINES:
        if name in fit.posterior:
            draws = fit.draws(name).reshape(fit.diagnostics.draws, -1)
            found[name] = _summary(draws[:, 0])
            for labels in fit.variables[name].axes.values():
                found[name]["each"] = dict(zip(labels, map(_summary, draws.T), strict=True))
    return found


def basis(fit: Fit) -> list[str]:
    """What the run rests on beyond its poll and results, and the results that it leaves out."""
    unused = ", ".join(unused_tables(fit))
    sentences = [
        account.footing(fit.spec),
        account.pattern_in_words(fit.data, fit.spec),
        unused and f"This run leaves out the official results by {unused}.",
    ]
    return [sentence for sentence in sentences if sentence]


def as_json(fit: Fit, views: Views) -> str:
    margins = []
    for by in views:
        for row in fit.margin(*by).to_dict("records"):
            people = row.pop("population")
            group = {column: row.pop(column) for column in by}
            margins.append(
                {"by": group, "population": int(people) if people % 1 == 0 else people} | row
            )
    diagnostics = fit.diagnostics
    return json.dumps(
        {
            "version": 1,
            "model": fit.spec.model,
            "dataset": fit.data.name,
            "synthetic": fit.data.synthetic,
            "seed": fit.seed,
            "engine": fit.engine,
            "spec": fit.spec.model_dump(mode="json"),
            "diagnostics": diagnostics.to_plain()
            | {"verdict": diagnostics.verdict, "warnings": diagnostics.warnings}
            | {"trusted": diagnostics.trusted, "doubts": diagnostics.doubts},
            "scenario": account.scenario(fit.spec) or None,
            "basis": basis(fit),
            "parameters": _parameters(fit),
            "margins": margins,
        }
    )


def as_csv(fit: Fit, views: Views) -> str:
    """One table; a column is blank in the rows that are not split by it."""
    columns = list(dict.fromkeys(column for by in views for column in by))
    table = pd.concat([fit.margin(*by) for by in views], ignore_index=True)
    table = table[[*columns, *(column for column in table if column not in columns)]]
    label = {"scenario": words} if (words := account.scenario(fit.spec)) else {}
    return to_csv(table.assign(converged=fit.diagnostics.converged, **label)).rstrip("\n")


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]


def as_table(fit: Fit, views: Views) -> str:
    data, figures = fit.data, fit.diagnostics
    synthetic = " (synthetic)" if data.synthetic and "synthetic" not in data.title.lower() else ""
    lines = [
        f"{MODEL_NAMES[fit.spec.model]} on {data.title}{synthetic}",
        figures.verdict,
        f"Worst R-hat {figures.max_rhat:.3f}, {figures.divergences} divergences, "
        f"{figures.draws:,} draws, {figures.seconds:.1f} s.",
        *basis(fit),
    ]
    rows = [
        [
            label,
            f"{draws.mean():,.2f}",
            "{:,.2f} to {:,.2f}".format(*np.quantile(draws, [0.05, 0.95])),
        ]
        for name in _parameters(fit)
        for label, draws in zip(
            fit.variables[name].element_labels(),
            fit.draws(name).reshape(figures.draws, -1).T,
            strict=True,
        )
    ]
    if rows:
        lines += ["", *_aligned([["Parameter", "Mean", "90% interval"], *rows])]
    for by in views:
        rows = [[" / ".join(map(data.label, by)) or "Overall", "People", "Turnout", "90% interval"]]
        for row in fit.margin(*by).to_dict("records"):
            group = " / ".join(row[column] for column in by) or "Everyone"
            interval = f"{row['q05']:.1%} to {row['q95']:.1%}"
            rows.append([group, f"{row['population']:,.0f}", f"{row['mean']:.1%}", interval])
        lines += ["", *_aligned(rows)]
    return "\n".join(lines)
