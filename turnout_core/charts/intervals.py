"""Estimates by group, runs side by side: as intervals or as densities."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from turnout_core.charts import style


def intervals(
    table: pd.DataFrame,
    by: Sequence[str],
    colours: Mapping[str, str] | None = None,
    *,
    series: str = "run",
    title: str = "Turnout",
    form: str = ".1%",
) -> go.Figure:
    """A dot at `mean`, a bar from `q25` to `q75` and a line from `q05` to `q95`.

    Each group of `by` has a row, in the table's order, and each value of `series` a colour.
    Columns `official` and `truth` are overlaid if present. `form` formats the numbers.
    """
    labels, row = _rows(table, by)
    colours = style.run_colours(table[series], colours)
    traces: list[dict[str, Any]] = []
    for (name, colour), offset in zip(colours.items(), style.offsets(len(colours)), strict=True):
        mine = (table[series] == name).to_numpy()
        rows, y = table[mine], row[mine] + offset
        shared = {"type": "scatter", "legendgroup": colour + str(offset)}
        for low, high, width in (("q05", "q95", 1.8), ("q25", "q75", 5.5)):
            gap = np.full(len(rows), np.nan)
            traces.append(
                {
                    **shared,
                    "x": np.column_stack([rows[low], rows[high], gap]).ravel(),
                    "y": np.column_stack([y, y, gap]).ravel(),
                    "line": {"color": colour, "width": width},
                    **{"mode": "lines", "showlegend": False, "hoverinfo": "skip"},
                }
            )
        traces.append(
            {
                **shared,
                **{"mode": "markers", "x": rows["mean"].to_numpy(), "y": y, "hoverinfo": "text"},
                "name": style.run_label(name, rows),
                "marker": {"color": colour, "size": 10, "line": {"color": "#fff", "width": 1}},
                "hovertext": _hover(name, rows, [labels[r] for r in row[mine]], form),
            }
        )
    height = style.rows_height(labels, len(colours))
    return _by_group(traces, table, by, title, form, height)


def densities(
    table: pd.DataFrame,
    by: Sequence[str],
    draws: Mapping[str, np.ndarray],
    colours: Mapping[str, str] | None = None,
    *,
    title: str = "Turnout",
    form: str = ".1%",
) -> go.Figure:
    """The table of `intervals`, with each run's `draws` (draw, group) as curves of one height."""
    labels, row = _rows(table, by)
    traces: list[dict[str, Any]] = []
    for name, colour in style.run_colours(table["run"], colours).items():
        mine = (table["run"] == name).to_numpy()
        rows, floor = table[mine], row[mine] + 0.36
        xs: list[Any] = []
        ys: list[Any] = []
        for values, base in zip(draws[name].T, floor, strict=True):
            x, density = density_curve(values)
            xs += [x[:1], x, x[-1:], [np.nan]]
            ys += [[base], base - 0.78 * density / density.max(), [base], [np.nan]]
        shared = {"type": "scatter", "legendgroup": colour}
        traces.append(
            {
                **shared,
                **{"mode": "lines", "x": np.concatenate(xs), "y": np.concatenate(ys)},
                **{"fill": "toself", "fillcolor": style.translucent(colour, 0.25)},
                "line": {"color": colour, "width": 1.5},
                **{"name": style.run_label(name, rows), "hoverinfo": "skip"},
            }
        )
        traces.append(
            {
                **shared,
                **{"mode": "markers", "x": rows["mean"].to_numpy(), "y": floor},
                **{"marker": {"color": colour, "size": 6}, "showlegend": False},
                "hovertext": _hover(name, rows, [labels[r] for r in row[mine]], form),
                "hoverinfo": "text",
            }
        )
    height = style.rows_height(labels, len(draws), least=46)
    return _by_group(traces, table, by, title, form, height)


def density_curve(values: np.ndarray, points: int = 80) -> tuple[np.ndarray, np.ndarray]:
    """A Gaussian kernel estimate (Scott's bandwidth), cut off at the range of the draws."""
    low, high = float(values.min()), float(values.max())
    if high - low < 1e-9:
        return np.array([low]), np.ones(1)
    counts, edges = np.histogram(values, points, (low, high))
    x = (edges[1:] + edges[:-1]) / 2
    bandwidth = max(float(values.std()) * len(values) ** -0.2, edges[1] - edges[0])
    kernel = np.exp(-0.5 * ((x[:, None] - x) / bandwidth) ** 2)
    return x, (kernel / kernel.sum(axis=0)) @ counts / (len(values) * (edges[1] - edges[0]))


def _rows(table: pd.DataFrame, by: Sequence[str]) -> tuple[list[str], np.ndarray]:
    """Each group's label, and each table row's group."""
    if not by:
        return ["Everyone"], np.zeros(len(table), dtype=int)
    row, groups = pd.MultiIndex.from_frame(table[list(by)]).factorize()
    return [" · ".join(map(str, group)) for group in groups], row


def _hover(name: str, rows: pd.DataFrame, labels: Sequence[str], form: str) -> list[str]:
    run = style.run_label(name, rows)
    return [
        f"<b>{style.text(label)}</b><br>{run}<br>"
        f"{mean:{form}} (90% interval {low:{form}} to {high:{form}})"
        for label, mean, low, high in zip(
            labels, rows["mean"], rows["q05"], rows["q95"], strict=True
        )
    ]


def _by_group(
    traces: list[dict[str, Any]],
    table: pd.DataFrame,
    by: Sequence[str],
    title: str,
    form: str,
    height: int,
) -> go.Figure:
    labels, row = _rows(table, by)
    firsts = table.iloc[np.unique(row, return_index=True)[1]]
    known = [("official", "Official result", style.OFFICIAL), ("truth", "Truth", style.TRUTH)]
    if {"official", "truth"} <= set(table) and np.allclose(firsts["official"], firsts["truth"]):
        known = [("official", "Official result, which is the truth", style.OFFICIAL)]
    for column, name, marker in known:
        if column in table and (has := firsts[column].notna().to_numpy()).any():
            values = firsts[column].to_numpy()[has]
            traces.append(style.known_values(values, np.flatnonzero(has), name, marker, form))
    shapes = style.bands(len(labels))
    if len(by) > 1:
        outer = firsts[by[0]].to_numpy()
        rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1}
        shapes += [
            {**rule, "y0": last + 0.5, "y1": last + 0.5, "line": {"color": style.GREY, "width": 1}}
            for last in np.flatnonzero(outer[1:] != outer[:-1])[:200]
        ]
    # A tall chart has its scale on top, where the reader starts.
    side = "top" if height > 800 else "bottom"
    figure = style.figure(
        traces,
        height=height,
        xaxis=style.value_axis(title, percent=form.endswith("%"), side=side),
        yaxis=style.category_axis(labels, width=style.LABEL_WIDTH + 16 * (len(by) > 1)),
        shapes=shapes,
    )
    if side == "top":
        figure.update_layout(legend_y=1 + 56 / (height - 110), margin_b=8)
    return figure
