"""Convergence figures, from the tables of `analysis.chains`."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from turnout_core.analysis.chains import RANK_BINS
from turnout_core.charts import style
from turnout_core.charts.panels import panels
from turnout_core.inference.convergence import MAX_RHAT, MIN_ESS

#: Chains are not runs, so they keep clear of the first runs' colours.
_CHAIN_COLOURS = ("#7f6fd8", "#44aa99", "#cc6677", "#999933")
_MAX_POINTS = 600
_DASHED = {"color": style.GREY, "dash": "dash", "width": 1.5}


def strips(
    table: pd.DataFrame,
    measure: Literal["rhat", "ess_bulk"],
    colours: Mapping[str, str] | None = None,
) -> go.Figure:
    """A dot for each quantity in a row for each run, and the limit as a dashed line."""
    rhat = measure == "rhat"
    limit, form = (MAX_RHAT, ".3f") if rhat else (MIN_ESS, ",.0f")
    colours = style.run_colours(table["run"], colours)
    traces, labels = [], []
    for row, (name, colour) in enumerate(colours.items()):
        rows = table[table["run"] == name]
        labels.append(style.run_label(name, rows, style.LABEL_WIDTH))
        rows = rows.sort_values(measure, ascending=not rhat).head(3 * _MAX_POINTS)
        jitter = np.random.default_rng(0).uniform(-0.3, 0.3, len(rows))
        traces.append(
            {
                **{"type": "scatter", "mode": "markers", "hoverinfo": "text"},
                **{"x": rows[measure].to_numpy(), "y": row + jitter},
                "marker": {"color": colour, "size": 6, "opacity": 0.65},
                "hovertext": [
                    f"{style.text(label)}<br>{value:{form}}"
                    for label, value in zip(rows["label"], rows[measure], strict=True)
                ],
            }
        )
    line = {"type": "line", "x0": limit, "x1": limit, "yref": "paper", "y0": 0, "y1": 1}
    note = {"x": limit, "yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
    title = "R-hat (lower is better)" if rhat else "Effective draws (more is better)"
    return style.figure(
        traces,
        height=style.rows_height(list(colours), least=58),
        showlegend=False,
        xaxis=style.value_axis(title, percent=False, rangemode="normal" if rhat else "tozero"),
        yaxis=style.category_axis(labels) | {"ticktext": labels},
        shapes=[*style.bands(len(labels)), {**line, "line": _DASHED}],
        annotations=[{**note, "text": f"{'at most' if rhat else 'at least'} {limit}"}],
    )


def trace_lines(trace: pd.DataFrame) -> go.Figure:
    """Each chain's path, thinned for drawing."""

    def chain(rows: pd.DataFrame) -> dict[str, Any]:
        rows = _thinned(rows)
        x, y = rows["draw"].to_numpy(), rows["value"].to_numpy()
        return {"mode": "lines", "x": x, "y": y, "opacity": 0.75, "line": {"width": 1}}

    return _by_chain(trace, chain, "Draw", style.value_axis("Value", percent=False), "draw")


def rank_steps(ranks: pd.DataFrame) -> go.Figure:
    def chain(rows: pd.DataFrame) -> dict[str, Any]:
        x, y = rows["bin"].to_numpy(), rows["share"].to_numpy()
        return {"mode": "lines", "x": x, "y": y, "line": {"width": 2, "shape": "hvh"}}

    yaxis = style.value_axis("Share of the chain's draws", rangemode="tozero")
    figure = _by_chain(ranks, chain, "Rank among all draws, in twentieths", yaxis)
    for axis in figure.select_yaxes():
        figure.add_shape(
            **{"type": "line", "x0": 1, "x1": RANK_BINS, "line": _DASHED, "xref": axis.anchor},
            **{"y0": 1 / RANK_BINS, "y1": 1 / RANK_BINS, "yref": axis.anchor.replace("x", "y")},
        )
    return figure


def divergence_dots(trace: pd.DataFrame) -> go.Figure:
    """The value in each draw against how well that draw fits, with divergent draws marked."""

    def chain(rows: pd.DataFrame) -> dict[str, Any]:
        rows = _thinned(rows)
        x, y = rows["log_density"].to_numpy(), rows["value"].to_numpy()
        return {"mode": "markers", "x": x, "y": y, "opacity": 0.45, "marker": {"size": 4}}

    yaxis = style.value_axis("Value", percent=False)
    return _by_chain(trace, chain, "Log posterior density", yaxis, "log_density")


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[:: -(-len(rows) // _MAX_POINTS)]


def _by_chain(
    table: pd.DataFrame,
    draw: Callable[[pd.DataFrame], dict[str, Any]],
    x_title: str,
    yaxis: dict[str, Any],
    divergent_at: str = "",
) -> go.Figure:
    """A panel for each run with `draw`'s trace for each chain, and crosses at divergences."""
    titles, traces, in_legend = [], [], set()

    def named(name: str) -> dict[str, Any]:
        first = name not in in_legend
        in_legend.add(name)
        return {"type": "scatter", "name": name, "legendgroup": name, "showlegend": first}

    for name, run in table.groupby("run", sort=False):
        panel = []
        for chain, rows in run.groupby("chain"):
            trace = draw(rows) | named(f"Chain {chain}")
            colour = _CHAIN_COLOURS[(chain - 1) % len(_CHAIN_COLOURS)]
            trace["line" if "line" in trace else "marker"]["color"] = colour
            panel.append(trace)
        if divergent_at and len(bad := run[run["diverging"]]):
            marker = {"symbol": "x", "size": 9, "color": "#e0301e"}
            at = {"x": bad[divergent_at].to_numpy(), "y": bad["value"].to_numpy()}
            panel.append(named("Diverged") | at | {"mode": "markers", "marker": marker})
        titles.append(style.run_label(name, run, 50))
        traces.append(panel)
    xaxis = style.value_axis(x_title, percent=False, showgrid=False)
    return panels(titles, traces, xaxis=xaxis, yaxis=yaxis, same_scale=not divergent_at)
