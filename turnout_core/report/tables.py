"""The tables that the report and the workbook share, with their headings and number formats."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from turnout_core.analysis import advice, comparison, contrasts, scorecard, segments
from turnout_core.analysis.leave_out import stored_refits
from turnout_core.analysis.margins import compare_margins
from turnout_core.analysis.priors.wording import describe_priors
from turnout_core.analysis.targets import group_labels
from turnout_core.data.dataset import Dataset
from turnout_core.evidence.account import pattern_in_words
from turnout_core.evidence.gather import chosen_pattern, patterned
from turnout_core.inference.result import Fit
from turnout_core.inference.summary import summarise
from turnout_core.models.spec import MODEL_NAMES
from turnout_core.runs import differences
from turnout_core.workspace.contents import installed_version

Fits = Mapping[str, Fit]
#: `figures` are numbers already put in words, such as an estimate with its interval.
Kind = Literal["text", "figures", "share", "count", "number", "whole"]
Columns = Mapping[str, tuple[str, Kind]]

_PACKAGES = ("turnout-lab", "numpy", "numba", "nutpie", "pymc", "arviz", "pandas", "plotly")
#: Segments take columns for as long as they stay this few.
MAX_SEGMENTS = 150
_RUN: Columns = {"run": ("Run", "text")}
_GROUP: Columns = {
    **_RUN,
    "table": ("Split by", "text"),
    "group": ("Group", "text"),
    "population": ("People", "count"),
}


@dataclass(frozen=True)
class Sheet:
    """`columns` gives the heading and the kind of each column to show, if `rows` has it."""

    title: str
    note: str
    rows: pd.DataFrame
    columns: Columns

    @property
    def shown(self) -> Columns:
        return {name: about for name, about in self.columns.items() if name in self.rows}


def _estimate(heading: str, kind: Kind, centre: str = "mean") -> Columns:
    return {centre: (heading, kind), "q05": ("Low (5%)", kind), "q95": ("High (95%)", kind)}


def _split_by(data: Dataset, by: Sequence[str]) -> str:
    return " × ".join(map(data.label, by)) or "Total"


def dataset_of(fits: Fits) -> Dataset:
    return next(iter(fits.values())).data


def turnout(fits: Fits, ways: Sequence[Sequence[str]], title: str = "Turnout") -> Sheet:
    parts = []
    for by in ways:
        table = compare_margins(fits, by)
        labels = {"table": _split_by(dataset_of(fits), by), "group": group_labels(table, by)}
        stayed = table["population"] * (1 - table["mean"])
        parts.append(table.drop(columns=list(by)).assign(**labels, non_voters=stayed))
    columns: Columns = {
        **_GROUP,
        **_estimate("Turnout", "share"),
        **{"sd": ("SD", "share"), "q50": ("Median", "share")},
        "non_voters": ("Non-voters", "count"),
        **{"official": ("Official", "share"), "truth": ("Truth", "share")},
    }
    note = "Best estimates (posterior means), with 90% intervals."
    return Sheet(title, note, pd.concat(parts, ignore_index=True), columns)


def segment_columns(data: Dataset) -> list[str]:
    """The leading dimensions, as many as give a list that a reader can act on."""
    by = [data.dimensions[0]]
    for column in data.dimensions[1:]:
        if len(by) < 3 and len(data.groups([*by, column])[1]) <= MAX_SEGMENTS:
            by.append(column)
    return by


def ranked(fits: Fits, by: Sequence[str]) -> Sheet:
    columns: Columns = {
        **{"rank": ("Rank", "whole"), "segment": (_split_by(dataset_of(fits), by), "text")},
        **{**_RUN, "population": ("People", "count"), "turnout": ("Turnout", "share")},
        **_estimate("Non-voters", "count"),
        "top_chance": (f"Chance of top {segments.TOP}", "share"),
        "agreement": ("The runs", "text"),
    }
    whose = advice.attribution(fits) or "Averaged over the runs."
    note = f"Segments by their number of non-voters. {whose}"
    return Sheet("Non-voters", note, segments.rank_segments(fits, by), columns)


def shares(fits: Fits) -> Sheet:
    data = dataset_of(fits)
    parts = [contrasts.voter_shares(fits, [c]).assign(table=data.label(c)) for c in data.columns]
    columns: Columns = {
        **_GROUP,
        "population_share": ("Share of the people", "share"),
        **_estimate("Share of voters", "share"),
    }
    note = "Each group's weight among the voters, and among all people."
    return Sheet("Shares of voters", note, pd.concat(parts), columns)


def gaps(fits: Fits) -> Sheet | None:
    if not (names := segments.rival_runs(fits)):
        return None
    first, second = names
    rows, headings = comparison.readable(
        comparison.gaps(fits[first], fits[second]), (first, second)
    )
    kinds: dict[str, Kind] = {"table": "text", "group": "text", "gap_points": "number"}
    kinds |= dict.fromkeys(comparison.SHARES, "share")
    columns = {name: (heading, kinds.get(name, "count")) for name, heading in headings.items()}
    return Sheet("Runs compared", comparison.NO_INTERVAL, rows, columns)


def held_out(fits: Fits) -> dict[str, pd.DataFrame]:
    """The views of the Validation page; none if the data have nothing to check against."""
    data = dataset_of(fits)
    if not (data.margins or data.has_truth):
        return {}
    return scorecard.held_out_views(scorecard.compare_checks(fits, stored_refits(fits)))


def scores(views: Mapping[str, pd.DataFrame]) -> Sheet:
    parts = [scorecard.scores(rows).assign(table=label) for label, rows in views.items()]
    columns: Columns = {
        **{"table": ("Held out", "text"), **_RUN, "groups": ("Groups", "count")},
        **{"mae": ("Mean error", "share"), "coverage_90": ("90% interval holds", "share")},
        "width_90": ("Its width", "share"),
    }
    note = "Mean error is the median's distance from the known turnout, averaged over groups."
    return Sheet("Validation scores", note, pd.concat(parts), columns)


def checks(views: Mapping[str, pd.DataFrame]) -> Sheet:
    rows = pd.concat([r for name, r in views.items() if name not in scorecard.POOLED.values()])
    rows["verdict"] = scorecard.missed(rows).map({True: "Missed", False: "Held"})
    columns: Columns = {
        **{**_GROUP, "truth": ("Known turnout", "share")},
        **{**_estimate("Median", "share", "q50"), "verdict": ("90% interval", "text")},
    }
    return Sheet(
        "Validation", "Turnout that the run was not given, or was refitted without.", rows, columns
    )


def convergence(fits: Fits) -> Sheet:
    rows = [
        {"run": name, **fit.diagnostics.to_plain()} | {"verdict": fit.diagnostics.status}
        for name, fit in fits.items()
    ]
    columns: Columns = {
        **{**_RUN, "verdict": ("Verdict", "text"), "max_rhat": ("Worst R-hat", "number")},
        "min_ess_bulk": ("Fewest effective draws", "count"),
        **{"divergences": ("Divergences", "count"), "draws": ("Draws", "count")},
    }
    note = "The worst figures over every parameter and every one-way margin."
    return Sheet("Convergence", note, pd.DataFrame(rows), columns)


def parameters(fits: Fits) -> Sheet:
    parts = [
        pd.DataFrame(
            {"run": run, "label": variable.element_labels()}
            | summarise(fit.draws(name).reshape(fit.diagnostics.draws, -1))
        )
        for run, fit in fits.items()
        for name, variable in fit.variables.items()
    ]
    columns: Columns = {
        **{**_RUN, "label": ("Parameter", "text")},
        **{**_estimate("Estimate", "number"), "sd": ("SD", "number")},
    }
    return Sheet("Parameters", "Effects are on the probit scale.", pd.concat(parts), columns)


def priors(fits: Fits) -> Sheet:
    """A prior that several runs share has one row."""
    rows = pd.concat([describe_priors(fit).assign(run=name) for name, fit in fits.items()])
    same = rows.groupby(["quantity", "belief", "source", "formula"], sort=False, as_index=False)
    rows = same.agg(run=("run", lambda r: "All" if 1 < len(r) == len(fits) else "; ".join(r)))
    columns: Columns = {
        **{"quantity": ("Quantity", "text"), "belief": ("Belief before the data", "text")},
        **{"formula": ("Formula", "text"), "source": ("Source", "text"), "run": ("Runs", "text")},
    }
    return Sheet("Priors", "What each run assumed before it saw the data.", rows, columns)


def runs(fits: Fits) -> Sheet:
    rows = [
        {
            "run": name,
            "model": ", ".join([MODEL_NAMES[fit.spec.model], *differences(fit.data, fit.spec)]),
            "by": ", ".join(map(fit.data.label, fit.spec.dimensions or ())),
            "margins": ", ".join(map(fit.data.label, fit.spec.margins or ())) or "None",
            **{"seed": fit.seed, "engine": fit.engine, "chains": len(fit.sample_stats["lp"])},
        }
        for name, fit in fits.items()
    ]
    columns: Columns = {
        **{**_RUN, "model": ("Model", "text"), "by": ("Dimensions", "text")},
        **{"margins": ("Official results fitted", "text"), "seed": ("Seed", "whole")},
        **{"chains": ("Chains", "whole"), "engine": ("Engine", "text")},
    }
    return Sheet(
        "Runs", "The same data, settings and seed give the same draws.", pd.DataFrame(rows), columns
    )


def sources(fits: Fits) -> Sheet:
    """What the data are, whom they are owed to, and the software's versions."""
    data = dataset_of(fits)

    def from_file(source: str) -> str:
        return f" ({source})" if source else ""

    size = f"{data.population['N'].sum():,.0f} people in {len(data.population):,} cells"
    rows = [("Dataset", data.title + " (simulated: not a real election)" * data.synthetic)]
    rows.append(("Census", size + from_file(data.source)))
    for poll in data.surveys:
        claims = f"{poll.respondents:,.0f} respondents, of whom {poll.claimed_turnout:.1%}"
        rows.append(("Poll", f"{claims} say they vote{from_file(poll.source or poll.name)}"))
    for margin in data.margins:
        turnout = f"{_split_by(data, margin.by)}: {margin.turnout:.1%} turnout"
        rows.append(("Official results", turnout + from_file(margin.source)))
    warnings = [note for fit in fits.values() for note in fit.diagnostics.warnings]
    rows += [("Note", note) for note in dict.fromkeys([*data.notes, *warnings])]
    rows += [
        ("Earlier election", _split_by(data, t.by) + from_file(t.source)) for t in data.earlier
    ]
    rows += [("Credit", credit) for credit in data.credits]
    for fit in fits.values():
        if (pattern := chosen_pattern(fit.spec)) and patterned(data, fit.spec):
            about = [("Pattern", pattern_in_words(data, fit.spec))]
            about += [("Pattern's sources", "; ".join(pattern.credits))] * bool(pattern.credits)
            rows += [row for row in about if row not in rows]
    method = "Niitsoo, Rebane and Jüristo, A Unified Bayesian Model for Voter Turnout Estimation"
    versions = [f"{name} {installed_version(name)}" for name in _PACKAGES]
    rows += [
        ("Method", method),
        ("Data fingerprint", data.fingerprint[:16]),
        ("Versions", ", ".join([*versions, f"Python {platform.python_version()}"])),
    ]
    columns: Columns = {"what": ("What", "text"), "detail": ("Detail", "text")}
    note = "Data sources, credits and versions."
    return Sheet("Sources", note, pd.DataFrame(rows, columns=list(columns)), columns)
