"""A study's summaries along its grid of settings."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from turnout_core.charts import style


def across_settings(
    table: pd.DataFrame,
    colours: Mapping[str, str] | None = None,
    *,
    title: str,
    swept: str = "",
    value: str = "median",
    form: str = ".3g",
    **axis: Any,
) -> go.Figure:
    """Each `run`'s `value` at each `setting`, with bars from `q25` to `q75` and `truth` if present.

    `swept` titles the settings' axis; `axis` goes to the values'.
    """
    settings = style.categories(table["setting"])
    colours = style.run_colours(table["run"], colours)
    # A line would suggest an order that a grid over two settings does not have.
    joined = not any("," in setting for setting in settings)
    spread = style.offsets(len(colours)) * (0.4 if len(settings) > 1 else 1)
    traces: list[dict[str, Any]] = []
    for (run, colour), offset in zip(colours.items(), spread, strict=True):
        rows = table[table["run"] == run]
        words = [
            f"<b>{style.text(run)}</b><br>{style.text(setting)}: {number:{form}}"
            for setting, number in zip(rows["setting"], rows[value], strict=True)
        ]
        trace = {
            **{"x": style.positions(rows["setting"], settings) + offset, "y": rows[value]},
            **{"name": style.text(run), "hovertext": words, "hoverinfo": "text"},
            **{"marker": {"color": colour, "size": 10}, "line": {"color": colour, "width": 1.5}},
            "mode": "lines+markers" if joined else "markers",
        }
        if "q25" in rows:
            trace["error_y"] = {
                **{"array": rows["q75"] - rows[value], "arrayminus": rows[value] - rows["q25"]},
                **{"color": colour, "width": 0, "thickness": 2.5},
            }
        traces.append(trace)
    if "truth" in table:
        truth = table.drop_duplicates("setting")
        marks = style.known_values(
            truth["truth"], style.positions(truth["setting"], settings), "Truth", style.TRUTH, form
        )
        traces.append(marks | {"x": marks["y"], "y": marks["x"]})
    yaxis = style.value_axis(title, percent=form.endswith("%"), **axis)
    if axis.get("type") == "log":
        yaxis |= {"dtick": "D2", "tickformat": "~g"}
    xaxis = style.category_axis(settings, vertical=False) | {"title": {"text": style.text(swept)}}
    return style.figure(traces, height=420, xaxis=xaxis, yaxis=yaxis)


def widths(table: pd.DataFrame, colours: Mapping[str, str] | None = None) -> go.Figure:
    """Each `run`'s mean interval `width` at the `level`s 50% and 90%."""
    colours = style.run_colours(table["run"], colours)
    runs, traces = list(colours), []
    for level, opacity in ((0.9, 0.4), (0.5, 1.0)):
        rows = table[table["level"] == level]
        labels = [f"{100 * width:.1f}" for width in rows["width"]]
        traces.append(
            {
                **{"type": "bar", "orientation": "h", "width": 0.6, "cliponaxis": False},
                **{"x": 100 * rows["width"], "y": style.positions(rows["run"], runs)},
                "marker": {"color": [style.translucent(colours[r], opacity) for r in rows["run"]]},
                **{"text": labels, "textposition": "outside" if level == 0.9 else "none"},
                "hovertext": [f"{level:.0%} interval: {label} points wide" for label in labels],
                "hoverinfo": "text",
            }
        )
    label_width = 22
    return style.figure(
        traces,
        height=max(420, style.rows_height(runs, width=label_width)),
        barmode="overlay",
        showlegend=False,
        xaxis=style.value_axis(
            "Interval width, in points", percent=False, range=[0, 118 * table["width"].max()]
        ),
        yaxis=style.category_axis(runs, width=label_width),
    )
