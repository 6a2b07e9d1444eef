"""Priors against posteriors, the ridge, the sweep over ρ, and the prior predictive check."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from turnout_core.analysis.priors.curves import position
from turnout_core.analysis.priors.posterior import BIASES
from turnout_core.charts import style
from turnout_core.charts.intervals import density_curve
from turnout_core.charts.panels import panels

Curve = tuple[np.ndarray, np.ndarray]
TITLES = {
    "rho": "ρ",
    "overreporting": "Over-reporting, in points",
    "selection_intercept": "Response rate",
}
_RATES = (0.001, 0.01, 0.1, 0.5, 0.9)
_ROW = 88


class Row(NamedTuple):
    """One run's row of `prior_and_posterior`. `note` stands where its curve does, in words."""

    name: str
    colour: str
    note: str
    prior: Curve | None = None
    posterior: Curve | None = None


def bias_axis(name: str, title: str = "") -> dict[str, Any]:
    axis = style.value_axis(title, percent=False, fixedrange=True)
    if name == "selection_intercept":
        ticks = position(name, np.array(_RATES))
        axis |= {"tickvals": ticks, "ticktext": [f"{100 * rate:g}%" for rate in _RATES]}
    return axis | {"tickangle": 0}


def prior_and_posterior(name: str, rows: Sequence[Row], ends: tuple[float, float]) -> go.Figure:
    """A row for each run: its prior dashed and its posterior filled, on one scale of density."""
    traces, notes = [], []
    for number, row in enumerate(rows):
        floor = len(rows) - 1 - number
        curves = [curve for curve in (row.prior, row.posterior) if curve is not None]
        peak = max([1e-9, *(density.max() for x, density in curves if len(x) > 1)])
        for curve, filled in ((row.posterior, True), (row.prior, False)):
            if curve is not None:
                x, density = curve
                height = 0.48 * (density / peak if len(x) > 1 else density)
                traces.append(_outline(x, floor, height, row.colour, filled))
        notes.append(
            {
                "text": f"{style.text(_clipped(row.name))}<br><b>{style.text(row.note)}</b>",
                **{"xref": "paper", "x": 0, "xanchor": "left", "align": "left"},
                **{"y": floor + 0.98, "yanchor": "top", "showarrow": False, "font": {"size": 12}},
            }
        )
    return style.figure(
        traces,
        height=30 + _ROW * len(rows),
        margin={"l": 8, "r": 8, "t": 2, "b": 26},
        showlegend=False,
        annotations=notes,
        xaxis=bias_axis(name) | {"range": list(ends), "showgrid": False, "ticks": "outside"},
        yaxis={"visible": False, "range": [-0.03, len(rows)], "fixedrange": True},
    )


def _clipped(name: str, most: int = 40) -> str:
    return name if len(name) <= most else f"{name[: most // 2 - 1]}…{name[-most // 2 :]}"


def _outline(
    x: np.ndarray, floor: float, height: np.ndarray, colour: str, filled: bool
) -> dict[str, Any]:
    trace: dict[str, Any] = {"type": "scatter", "mode": "lines", "hoverinfo": "skip"}
    if filled or len(x) == 1:
        x, height = np.r_[x[0], x, x[-1]], np.r_[0, height, 0]
    if filled:
        trace |= {"fill": "toself", "fillcolor": style.translucent(colour, 0.35)}
    line = {"color": colour, "width": 1.6, "dash": "solid" if filled else "4px,3px"}
    return trace | {"x": x, "y": floor + height, "line": line}


def pair_plot(table: pd.DataFrame, colours: Mapping[str, str] | None = None) -> go.Figure:
    """A panel for each pair of the columns of `curves.ridge`."""
    pairs = list(combinations([name for name in BIASES if name in table], 2))
    traces, layout = [], {}
    for number, (across, up) in enumerate(pairs):
        n, left = str(number + 1) if number else "", number * 1.1 / len(pairs)
        domain = [left, min(left + 1.1 / len(pairs) - 0.1, 1)]
        layout[f"xaxis{n}"] = bias_axis(across, TITLES[across])
        layout[f"xaxis{n}"] |= {"domain": domain, "anchor": f"y{n}"}
        layout[f"yaxis{n}"] = bias_axis(up) | {"anchor": f"x{n}"}
        layout[f"yaxis{n}"]["title"] = {"text": TITLES[up], "standoff": 4}
        for run, colour in style.run_colours(table["run"], colours).items():
            rows = table[table["run"] == run]
            traces.append(
                {
                    **{"type": "scatter", "mode": "markers", "xaxis": f"x{n}", "yaxis": f"y{n}"},
                    **{"x": position(across, rows[across]), "y": position(up, rows[up])},
                    "marker": {"color": colour, "size": 4.5, "opacity": 0.5},
                    **{"name": style.run_label(run, rows), "legendgroup": colour},
                    **{"showlegend": not number, "hoverinfo": "skip"},
                }
            )
    figure = style.figure(traces, height=400, **layout)
    return figure.update_layout(legend_itemsizing="constant")


def sweep_chart(table: pd.DataFrame, colour: str, reference_colour: str) -> go.Figure:
    """A panel for each group of `sweep_table`, with PM as a level line."""
    titles: list[str] = []
    traces = []
    for group, rows in table.groupby("group", observed=True):
        rho, first = rows["rho"].to_numpy(), not titles

        def named(name: str, first: bool = first) -> dict[str, Any]:
            return {"type": "scatter", "name": name, "legendgroup": name, "showlegend": first}

        band = {
            **{"x": np.r_[rho, rho[::-1]], "y": np.r_[rows["q05"], rows["q95"][::-1]]},
            **{"fill": "toself", "fillcolor": style.translucent(colour, 0.16)},
            **{"mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"},
        }
        hover = [
            f"ρ = {row.rho:g}: {row.mean:.1%} (90% interval {row.q05:.1%} to {row.q95:.1%})"
            + ("" if row.converged else "<br>⚠ not converged")
            for row in rows.itertuples()
        ]
        symbols = np.where(rows["converged"], "circle", "x-open")
        line = {
            **{"x": rho, "y": rows["mean"].to_numpy(), "mode": "lines+markers"},
            **{"line": {"color": colour, "width": 2}, "marker": {"size": 7, "symbol": symbols}},
            **{"hovertext": hover, "hoverinfo": "text"},
        }
        panel = [named("90% interval") | band, named("FS with ρ fixed") | line]
        if "reference" in rows:
            level = {"x": [-0.55, 0.95], "y": [rows["reference"].iloc[0]] * 2, "mode": "lines"}
            dashed = {"line": {"color": reference_colour, "dash": "dash", "width": 2}}
            panel.append(named("PM") | level | dashed | {"hoverinfo": "y"})
        titles.append(style.text(_clipped(str(group), 30)))
        traces.append(panel)
    figure = panels(
        titles,
        traces,
        xaxis=style.value_axis("ρ", percent=False, range=[-0.55, 0.95], showgrid=False, dtick=0.5),
        yaxis=style.value_axis("Turnout"),
        height=300 if len(titles) <= 4 else 170,
        columns=4,
    )
    return figure.update_xaxes(title_standoff=2)


def expectations(table: pd.DataFrame, draws: np.ndarray, colour: str) -> go.Figure:
    """A panel for each quantity of `prior_predictive`, with a line at what was observed."""
    traces, in_legend = [], False
    for number, observed in enumerate(table["observed"]):
        x, density = density_curve(draws[:, number])
        curve = _outline(x, 0, density / density.max(), colour, filled=True)
        panel = [curve | {"name": "Expected before the data", "showlegend": not number}]
        if not np.isnan(observed):
            rule = {"x": [observed] * 2, "y": [0, 1.05], "line": {"color": style.GREY, "width": 2}}
            label = {"text": ["", f"{observed:.1%}"], "textposition": "top center"}
            about = {"name": "Observed", "showlegend": not in_legend, "hoverinfo": "skip"}
            panel.append({"type": "scatter", "mode": "lines+text", **rule, **label, **about})
            in_legend = True
        traces.append(panel)
    return panels(
        [style.text(_clipped(quantity, 56)) for quantity in table["quantity"]],
        traces,
        xaxis=style.value_axis("", showgrid=False, ticks="outside"),
        yaxis={"visible": False, "range": [0, 1.25]},
        height=150,
        below=40,
    )
