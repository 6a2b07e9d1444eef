"""The report's sections: words, figures and tables, before any of it is HTML."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd
import plotly.graph_objects as go

from turnout_core.analysis import advice, comparison, scorecard, segments
from turnout_core.analysis.findings import extremes, official_note
from turnout_core.analysis.margins import compare_margins
from turnout_core.analysis.parties import Runs
from turnout_core.analysis.regions import by_shape
from turnout_core.analysis.shortlist import shortlist
from turnout_core.charts.groups import ranking_chart
from turnout_core.charts.intervals import intervals
from turnout_core.charts.maps import choropleth
from turnout_core.charts.validation import hits_and_misses
from turnout_core.flows.result import Flows
from turnout_core.inference.convergence import MAX_DIVERGENT_SHARE, MAX_RHAT, MIN_ESS
from turnout_core.maps.tiles import tile_map
from turnout_core.report import findings, tables
from turnout_core.report.flows import flow_blocks
from turnout_core.report.parties import party_blocks
from turnout_core.report.tables import Columns, Fits, Sheet

#: Figures are as wide as the text of an A4 page, in pixels, and no taller than one.
WIDTH, TALLEST = 690, 860
#: A column with more categories than this shows only its extremes.
MAX_CATEGORIES = 120
_CHART_ROWS = 24
_TABLE_RUNS = 3
Colours = Mapping[str, str]
Block: TypeAlias = str | go.Figure | Sheet


@dataclass(frozen=True)
class Section:
    """A text block is a paragraph of plain text."""

    title: str
    blocks: list[Block]


def sections(
    fits: Fits, colours: Colours, flows: Flows | None = None, choices: Runs | None = None
) -> list[Section]:
    data = tables.dataset_of(fits)
    found = [
        *(_turnout(fits, column, colours) for column in data.dimensions),
        _stayed_home(fits, colours),
        Section("Parties", party_blocks(choices) if choices else []),
        Section("Flows between two elections", flow_blocks(flows, data) if flows else []),
        _comparison(fits),
        _validation(fits, colours),
        _convergence(fits),
        Section("Priors", [(priors := tables.priors(fits)).note, priors]),
        Section("Runs and seeds", [(runs := tables.runs(fits)).note, runs]),
        Section("Data, credits and versions", [tables.sources(fits)]),
    ]
    return [section for section in found if section.blocks]


def _turnout(fits: Fits, column: str, colours: Colours) -> Section:
    data, table = tables.dataset_of(fits), compare_margins(fits, [column])
    title, groups = f"Turnout: {data.label(column)}", list(table[column].unique())
    finding = extremes(advice.lead_rows(table, fits), [column])
    blocks: list[Block] = [f"{finding} {official_note(fits, [column])}"]
    if len(groups) > MAX_CATEGORIES:
        table, _, note = shortlist(table, [column], most=MAX_CATEGORIES)
        blocks.append(f"{note} The workbook lists them all.")
        return Section(title, [*blocks, *_side_by_side(table, column, data.label(column))])
    if (tiles := tile_map(data)) and tiles.column == column:
        for start in range(0, len(fits), 4):
            some = dict(list(fits.items())[start : start + 4])
            blocks.append(
                choropleth(by_shape(some, column, tiles.shape_of), tiles.atlas, width=WIDTH)
            )
    else:
        values = table[[name for name in ("q05", "q95", "official", "truth") if name in table]]
        scale = [values.min(axis=None) - 0.02, values.max(axis=None) + 0.02]
        step = min(_CHART_ROWS, max(60 // len(fits), 1))
        for start in range(0, len(groups), step):
            rows = table[table[column].isin(groups[start : start + step])]
            blocks.append(
                _compact(intervals(rows, [column], colours).update_xaxes(range=scale), rows)
            )
    return Section(title, [*blocks, *_side_by_side(table, column, data.label(column))])


def _compact(figure: go.Figure, rows: pd.DataFrame) -> go.Figure:
    """On paper a row needs no more room than its marks."""
    runs = rows["run"].nunique()
    height = 120 + 20 * (runs // 3) + max(34, 11 * runs + 10) * len(rows) // runs
    figure.update_xaxes(side="bottom").update_layout(legend_y=1, margin_b=48)
    return figure.update_layout(height=min(height, TALLEST))


def _side_by_side(table: pd.DataFrame, column: str, label: str) -> list[Sheet]:
    """A row a group and a column a run, in as many tables as the page's width calls for."""
    runs, sheets = list(table.groupby("run", sort=False)), []
    for start in range(0, len(runs), _TABLE_RUNS):
        rows = runs[0][1].reset_index(drop=True)
        wide = rows.filter(["population", "official", "truth"]).assign(group=rows[column])
        columns: dict[str, tuple[str, tables.Kind]] = {
            "group": (label, "text"),
            "population": ("People", "count"),
        }
        for number, (name, own) in enumerate(runs[start : start + _TABLE_RUNS]):
            wide[f"run{number}"] = [
                f"{mean:.1%} ({100 * low:.1f}–{100 * high:.1f})"
                for mean, low, high in own[["mean", "q05", "q95"]].to_numpy()
            ]
            columns[f"run{number}"] = (
                name + " (not converged)" * (not own["converged"].all()),
                "figures",
            )
        columns |= {"official": ("Official", "share"), "truth": ("Truth", "share")}
        sheets.append(Sheet(label, "", wide, columns))
    return sheets


def _stayed_home(fits: Fits, colours: Colours) -> Section:
    sheet = tables.ranked(fits, tables.segment_columns(tables.dataset_of(fits)))
    table, top = sheet.rows, segments.TOP
    first = table[table["rank"] <= top]
    chart = ranking_chart(
        first, "non-voters", colours, top=top if len(first) < len(table) else None
    )
    chart = _compact(chart, first)
    chart.update_layout(height=chart.layout.height + 100).update_yaxes(tickfont_size=11)
    blocks: list[Block] = [
        segments.describe_ranking(advice.lead_rows(table, fits), "non-voters"),
        chart,
    ]
    if rivals := segments.ranking_rivals(fits):
        blocks.append(
            f"{' and '.join(rivals)} agree on a segment when both or neither expect it in the top "
            f"{top}, and each one's estimate lies in the other's 90% interval."
        )
    by_rank = advice.lead_rows(first, fits).groupby(["rank", "segment"], as_index=False)
    means = by_rank[["population", "turnout", "mean"]]
    columns: Columns = {k: v for k, v in sheet.columns.items() if k != "run"}
    if len(fits) > 1:
        blocks.append(advice.attribution(fits) or "The table averages the runs' best estimates.")
    return Section("Who stayed home", [*blocks, Sheet(sheet.title, "", means.mean(), columns)])


def _comparison(fits: Fits) -> Section:
    if (sheet := tables.gaps(fits)) is None:
        return Section("", [])
    names = segments.rival_runs(fits)
    models = [fits[name].spec.model for name in names]
    kept = ("table", "group", "first", "second", "gap_points", "gap_voters", "official", "truth")
    columns = {name: about for name, about in sheet.columns.items() if name in kept}
    rows = sheet.rows.head(8).assign(gap_points=lambda t: t["gap_points"].map("{:+.1f}".format))
    blocks: list[Block] = [
        " ".join(findings.disagreement(fits)),
        f"These groups differ most. {sheet.note}",
        Sheet(sheet.title, "", rows, columns | {"gap_points": ("Gap, points", "figures")}),
        *(comparison.FS_ASSUMPTIONS if "FS" in models else ()),
    ]
    return Section(" beside ".join(models) if len(set(models)) > 1 else sheet.title, blocks)


def _validation(fits: Fits, colours: Colours) -> Section:
    data = tables.dataset_of(fits)
    if not (views := tables.held_out(fits)):
        return Section("Validation", ["No known turnout was held out, so nothing could be tested."])
    known = "Truth" if data.has_truth else "Official result"
    pooled = {name: views[name] for name in scorecard.POOLED.values() if name in views}
    label, rows = next(iter((pooled or views).items()))
    sheet = tables.scores(pooled if data.has_truth and pooled else views)
    chart = hits_and_misses(rows, colours, name=known)
    if chart.layout.height > TALLEST:
        chart.update_layout(height=TALLEST).update_yaxes(tickfont_size=10)
    blocks: list[Block] = [f"Tested on turnout that the runs were not given: {label}."]
    blocks += [
        f"{run}: {scorecard.verdict(own, noun=f'the {known.lower()}')}"
        for run, own in rows.groupby("run", sort=False)
    ]
    return Section("Validation", [*blocks, chart, sheet.note, sheet])


def _convergence(fits: Fits) -> Section:
    sheet = tables.convergence(fits)
    standard = (
        f"A run has converged if R-hat is at most {MAX_RHAT}, it has at least {MIN_ESS} effective "
        f"draws, and under {MAX_DIVERGENT_SHARE:.1%} of its draws diverged. That shows that the "
        f"computation is sound, not that the model is right. {sheet.note}"
    )
    return Section("Convergence", [standard, sheet])
