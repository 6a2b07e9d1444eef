"""What every figure shares. Figures have no background, and read on light and dark pages alike.

Plotly interprets tags and guesses that "2019" is a number. So pass every label of a user's through
`text`, put hover text in `hovertext` (never in a template), and place categories at 0, 1, 2, …
with `category_axis`.
"""

import html
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from turnout_core.runs import PALETTE

GREY = "#858c99"
GRID = "rgba(133,140,153,0.22)"
BAND = "rgba(133,140,153,0.08)"
#: Low to high. Even in lightness, and neither end vanishes into either theme's page.
SEQUENTIAL = ("#fbf0c4", "#b5dfb8", "#5dbcc1", "#2c86bb", "#2b4c9b")
#: Known values: dark with a light rim, or the reverse, so that they show on any background.
OFFICIAL = {"symbol": "diamond", "size": 11, "color": "#1c2330", "line": {"color": "#fff"}}
TRUTH = {"symbol": "star", "size": 13, "color": "#fff", "line": {"color": "#1c2330"}}
LABEL_WIDTH = 28
LINE_HEIGHT = 17


def text(label: object, width: int | None = None) -> str:
    """A label that plotly shows as it is, wrapped to `width` characters if given."""
    lines = textwrap.wrap(str(label), width, max_lines=3, placeholder="…") if width else [label]
    return "<br>".join(html.escape(str(line), quote=False) for line in lines)


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def run_colours(names: Iterable[str], chosen: Mapping[str, str] | None = None) -> dict[str, str]:
    """A colour for each distinct name: the `chosen` one, or the next unused of the palette."""
    chosen = chosen or {}
    spare = [colour for colour in PALETTE if colour not in chosen.values()] or [GREY]
    distinct = list(dict.fromkeys(names))
    others = [name for name in distinct if name not in chosen]
    return {n: chosen.get(n) or spare[others.index(n) % len(spare)] for n in distinct}


def run_label(name: str, rows: pd.DataFrame, width: int | None = None) -> str:
    """A run's name for a legend, flagged if its `rows` have a false `converged`."""
    rough = "converged" in rows and not rows["converged"].all()
    return text(name, width) + (" ⚠ not converged" if rough else "")


def categories(column: pd.Series) -> list[str]:
    """The values that occur: in category order, or else in order of appearance."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return list(column.cat.remove_unused_categories().cat.categories)
    return list(column.unique())


def positions(column: pd.Series, labels: Sequence[str]) -> np.ndarray:
    """Where each value of `column` sits on a `category_axis` of `labels`."""
    return pd.Index(labels).get_indexer(column.astype(object))


def category_axis(
    labels: Sequence[object], *, vertical: bool = True, width: int = LABEL_WIDTH
) -> dict[str, Any]:
    """An axis with the labels at 0, 1, 2, …, from the top or from the left."""
    ends = [-0.5, len(labels) - 0.5]
    return {
        "type": "linear",
        "tickmode": "array",
        "tickvals": list(range(len(labels))),
        "ticktext": [text(label, width) for label in labels],
        "range": ends[::-1] if vertical else ends,
        **{"showgrid": False, "zeroline": False, "automargin": True, "fixedrange": True},
        "tickfont": {"size": 13},
        "ticks": "",
    }


def value_axis(title: str, *, percent: bool = True, **more: Any) -> dict[str, Any]:
    """A numeric axis with a light grid; `percent` shows fractions as percentages."""
    return {
        "title": {"text": text(title)},
        "tickformat": ".1~%" if percent else "",
        **{"showgrid": True, "gridcolor": GRID, "zeroline": False, "automargin": True},
        **more,
    }


def rows_height(
    labels: Sequence[object], series: int = 1, *, least: int = 30, width: int = LABEL_WIDTH
) -> int:
    """The height of a figure with a row for each label and `series` marks in each row."""
    lines = max((text(label, width).count("<br>") + 1 for label in labels), default=1)
    roomy = min(64, 300 // max(len(labels), 1))
    row = max(least, roomy, 11 * series + 10, LINE_HEIGHT * lines + 8)
    return 110 + 20 * (series // 3) + row * len(labels)


def offsets(series: int) -> np.ndarray:
    """Where in its row each of several series sits."""
    return (np.arange(series) - (series - 1) / 2) * min(0.26, 0.8 / max(series, 1))


def bands(rows: int) -> list[dict[str, Any]]:
    """Layout shapes that shade every other row of a vertical `category_axis`."""
    band = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "layer": "below", "fillcolor": BAND}
    return [
        {**band, "y0": row - 0.5, "y1": row + 0.5, "line": {"width": 0}}
        for row in range(0, min(rows, 200), 2)
    ]


def known_values(
    x: Any, y: Any, name: str, marker: Mapping[str, Any] = OFFICIAL, form: str = ".1%"
) -> dict[str, Any]:
    """A trace of official or true values."""
    return {
        **{"type": "scatter", "mode": "markers", "x": x, "y": y, "name": text(name)},
        "marker": {**marker, "line": {**marker["line"], "width": 1.3}},
        "hovertext": [f"{text(name)}: {value:{form}}" for value in x],
        "hoverinfo": "text",
    }


def figure(traces: Sequence[Any] = (), *, height: int = 380, **layout: Any) -> go.Figure:
    """A figure in the house style, with its legend above it. `layout` overrides any of it."""
    house = {
        "template": "none",
        "height": height,
        "margin": {"l": 8, "r": 16, "t": 36, "b": 48},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 13}},
        "hovermode": "closest",
        "hoverlabel": {"align": "left"},
        "dragmode": False,
    }
    return go.Figure(list(traces), house | layout)
