"""Figures with one titled panel for each run."""

from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any

import plotly.graph_objects as go

from turnout_core.charts import style

_TITLE = 34


def panels(
    titles: Sequence[str],
    traces: Sequence[Sequence[dict[str, Any]]],
    *,
    xaxis: Mapping[str, Any],
    yaxis: Mapping[str, Any],
    height: int = 230,
    below: int = 56,
    columns: int = 2,
    same_scale: bool = True,
    **layout: Any,
) -> go.Figure:
    """A grid of panels. `titles` must be escaped already.

    `height` is that of one panel, and `below` the room under it for its x axis, in pixels.
    With `same_scale` the panels share one y axis.
    """
    columns = min(columns, len(titles))
    rows = ceil(len(titles) / columns)
    step = _TITLE + height + below
    total = rows * step - below
    gap = 0.04 if same_scale else 0.09
    placed, notes = [], []
    for number, (title, panel) in enumerate(zip(titles, traces, strict=True)):
        row, column = divmod(number, columns)
        n = str(number + 1) if number else ""
        left, width = column * (1 + gap) / columns, (1 + gap) / columns - gap
        top = 1 - (row * step + _TITLE) / total
        across, down = [left, min(left + width, 1)], [max(top - height / total, 0), top]
        layout[f"xaxis{n}"] = {**xaxis, "domain": across, "anchor": f"y{n}"}
        layout[f"yaxis{n}"] = {**yaxis, "domain": down, "anchor": f"x{n}"}
        if number and same_scale:
            layout[f"yaxis{n}"]["matches"] = "y"
        if column:
            layout[f"yaxis{n}"] |= {"showticklabels": not same_scale, "title": None}
        placed += [{**trace, "xaxis": f"x{n}", "yaxis": f"y{n}"} for trace in panel]
        notes.append(
            {
                **{"text": f"<b>{title}</b>", "showarrow": False, "font": {"size": 13}},
                **{"xref": "paper", "x": left, "xanchor": "left", "align": "left"},
                **{"yref": "paper", "y": top, "yanchor": "bottom", "yshift": 2},
            }
        )
    margin = {"l": 8, "r": 16, "t": 30 if layout.get("showlegend", True) else 4, "b": below}
    height = total + margin["t"] + below
    return style.figure(placed, height=height, margin=margin, annotations=notes, **layout)
