"""Which run advice rests on, and what its reader must be told of that run."""

from collections.abc import Mapping

import pandas as pd

from turnout_core.analysis.targets import given, official_targets
from turnout_core.evidence.account import footing
from turnout_core.inference.result import Fit


def unused_tables(fit: Fit) -> list[str]:
    """The labels of the official tables that tell more than the fit was given."""
    data, fitted = fit.data, fit.spec.margins or ()

    def find() -> list[str]:
        return [t.label for t in official_targets(data) if not given(data, t, fitted).all()]

    return list(data.remembered(("unused tables", fitted), find))


def leading(fits: Mapping[str, Fit]) -> dict[str, Fit]:
    """The All evidence run that was given most; failing a converged one, every run alike."""
    best = [name for name, fit in fits.items() if fit.spec.kind.everything]
    best = [name for name in best if fits[name].diagnostics.converged]
    if not best:
        return dict(fits)
    name = max(best, key=lambda name: len(fits[name].spec.margins or ()))
    return {name: fits[name]}


def lead_first(fits: Mapping[str, Fit]) -> dict[str, Fit]:
    return leading(fits) | dict(fits)


def lead_rows(table: pd.DataFrame, fits: Mapping[str, Fit]) -> pd.DataFrame:
    """The rows of a table with `run` that advice rests on."""
    return table[table["run"].isin(list(leading(fits)))]


def caveats(fits: Mapping[str, Fit]) -> list[str]:
    """Sentences of plain text that must stand beside advice from these runs."""
    levels = [words for fit in leading(fits).values() if (words := footing(fit.spec))]
    return list(dict.fromkeys([*levels, *omissions(fits)]))


def omissions(fits: Mapping[str, Fit]) -> list[str]:
    """The official tables that the leading runs leave out."""
    lead, found = leading(fits), []
    runs: dict[tuple[str, ...], list[str]] = {}
    for name, fit in lead.items():
        if unused := unused_tables(fit):
            runs.setdefault(tuple(unused), []).append(name)
    for tables, names in runs.items():
        remedy = "" if lead[names[0]].spec.kind.everything else " All evidence (AE) can use them."
        found.append(
            f"{' and '.join(names)} {'leave' if len(names) > 1 else 'leaves'} out the official "
            f"results by {', '.join(tables)}, which may contradict this.{remedy}"
        )
    return found


def attribution(fits: Mapping[str, Fit]) -> str:
    """Whose figures a sentence gives, where several runs are shown and one leads."""
    lead = leading(fits)
    return f"By {next(iter(lead))}." if len(lead) < len(fits) else ""
