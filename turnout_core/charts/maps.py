"""Maps as polygons on plain axes: plotly's own map traces fetch from the network."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from turnout_core.analysis.regions import MEASURES
from turnout_core.analysis.segments import about
from turnout_core.charts import style
from turnout_core.charts.panels import panels
from turnout_core.maps.shapes import Atlas, Shape

#: Few to many. Unlike turnout's scale, so that dark is not read as a high turnout.
WARM = ("#fdf0d0", "#f9c67c", "#ee8a4f", "#c94a45", "#8a2a5a")
#: Shapes of one shade share a trace, which keeps a map of thousands quick.
SHADES = 48
MAX_LABELLED = 30


def choropleth(
    table: pd.DataFrame,
    atlas: Atlas,
    measure: str = "turnout",
    *,
    width: int = 940,
    title: str = "",
    scale: Sequence[str] = (),
) -> go.Figure:
    """The table of `by_shape`: a panel a run, on one scale, sized for `width` pixels.

    With a `title` and a colour `scale`, it shows any other share or count, as `measure` would.
    """
    counts = measure == "non-voters"
    scale = list(scale or (WARM if counts else style.SEQUENTIAL))
    noun = "" if title else f" {measure}"
    low, high = 0 if counts else table["mean"].min(), table["mean"].max()
    if high - low < 0.01:
        low, high = low - 0.005, high + 0.005
    shades = sample_colorscale(scale, SHADES)
    table = table.assign(shade=((table["mean"] - low) / (high - low) * (SHADES - 1)).round())
    runs = list(table.groupby("run", sort=False))
    columns = min(2, len(runs))
    points = np.concatenate([ring for shape in atlas.shapes for ring in shape.rings])
    corner, size = points.min(axis=0), np.ptp(points, axis=0)
    # The top keeps room for a frame's title.
    pad = size * [[-0.01, -0.01], [1.01, 1.09 if atlas.frames else 1.01]]
    across, down = (corner + pad).T
    height = int(np.clip(width / columns * np.ptp(down) / np.ptp(across), 200, 520))
    font = 11 if width / columns > 400 else 8.5
    hidden = {"visible": False, "fixedrange": True}
    figure = panels(
        [style.run_label(name, rows, 60) for name, rows in runs],
        [_panel(rows, atlas, shades, counts, font, noun) for _, rows in runs],
        xaxis={**hidden, "range": list(across), "constrain": "domain", "constraintoward": "left"},
        yaxis={**hidden, "range": list(down), "constrain": "domain", "constraintoward": "top"},
        height=height,
        below=8,
        columns=columns,
        same_scale=False,
        showlegend=False,
        hoverdistance=60,
        coloraxis={
            **{"colorscale": scale, "cmin": low, "cmax": high},
            "colorbar": {
                **{"orientation": "h", "thickness": 10, "outlinewidth": 0, "len": 0.6},
                **{"y": 0, "yanchor": "top", "tickformat": "," if counts else ".1~%"},
                "title": {"text": style.text(title or MEASURES[measure]), "side": "top"},
            },
        },
    )
    if not atlas.tiles:  # tiles may stretch to fit their names; a country may not
        figure.for_each_yaxis(lambda axis: axis.update(scaleanchor=axis.anchor))
    return figure.update_layout(height=figure.layout.height + 70, margin_b=78)


def _panel(
    rows: pd.DataFrame, atlas: Atlas, shades: Sequence[str], counts: bool, font: float, noun: str
) -> list[dict[str, Any]]:
    known = {row["shape"]: row for row in rows.to_dict("records")}
    by_colour: dict[str, list[Shape]] = {}
    for shape in atlas.shapes:
        row = known.get(shape.name)
        by_colour.setdefault(shades[int(row["shade"])] if row else style.GRID, []).append(shape)
    line = {"color": style.GREY, "width": 0 if atlas.tiles else 0.5}
    traces = [
        _outline([ring for shape in shapes for ring in shape.rings], line)
        | {"fill": "toself", "fillcolor": colour}
        for colour, shapes in by_colour.items()
    ]
    for title, (left, top, right, bottom) in atlas.frames:
        box = np.array([(left, top), (right, top), (right, bottom), (left, bottom), (left, top)])
        words = {"text": [style.text(title)], "textposition": "top right", "mode": "lines+text"}
        frame = _outline([box], {"color": style.GREY, "width": 1, "dash": "dot"})
        traces.append(frame | words | {"textfont": {"size": font + 1}})

    def number(value: float) -> str:
        return about(value) if counts else f"{value:.0%}"

    found = [known.get(shape.name) for shape in atlas.shapes]
    labels = [f"<b>{number(row['mean'])}</b>" if row else "" for row in found]
    if atlas.tiles:
        labels = [
            f"{style.text(name, 11)}<br>{label or '–'}"
            for name, label in zip(atlas.names, labels, strict=True)
        ]
    inks = [
        style.GREY if not r else "#fff" if r["shade"] > 0.66 * SHADES else "#111" for r in found
    ]
    x, y = np.array([shape.centre for shape in atlas.shapes]).T
    traces.append(
        {
            **{"type": "scatter", "x": x, "y": y, "text": labels, "hoverinfo": "text"},
            "mode": "markers+text" if len(found) <= MAX_LABELLED else "markers",
            "textfont": {"size": font, "color": inks},
            # The invisible markers carry the colour bar and the hover text.
            "marker": {
                "color": [row["mean"] if row else np.nan for row in found],
                **{"coloraxis": "coloraxis", "opacity": 0},
            },
            "hovertext": [
                _hover(n, r, counts, noun) for n, r in zip(atlas.names, found, strict=True)
            ],
        }
    )
    return traces


def _outline(rings: Sequence[np.ndarray], line: dict[str, Any]) -> dict[str, Any]:
    gap = np.full((1, 2), np.nan)
    x, y = np.concatenate([part for ring in rings for part in (ring, gap)]).T.astype(np.float32)
    line = line | {"simplify": False}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": line, "hoverinfo": "skip"}


def _hover(name: str, row: dict[str, Any] | None, counts: bool, noun: str) -> str:
    title = f"<b>{style.text(name)}</b>"
    if row is None:
        return f"{title}<br>No estimate"
    form = ",.0f" if counts else ".1%"
    regions = "" if row["regions"] == name else f"<br>{style.text(row['regions'], 50)}"
    return (
        f"{title}{regions}<br>{row['mean']:{form}}{noun} "
        f"(90% interval {row['q05']:{form}} to {row['q95']:{form}})"
        f"<br>{row['population']:,.0f} people"
    )
