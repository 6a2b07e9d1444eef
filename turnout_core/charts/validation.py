"""Estimates against known values: which intervals hold them, and how often."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from turnout_core.analysis.scorecard import missed
from turnout_core.charts import style
from turnout_core.charts.intervals import intervals

MISS = "#e0314b"
#: With more groups than this, a row for each is too tall to read.
MAX_ROWS = 60


def crowded(checks: pd.DataFrame) -> bool:
    """Whether `hits_and_misses` ranks the groups' errors, for want of room to name them."""
    return bool(checks["run"].value_counts().max() > MAX_ROWS)


def hits_and_misses(
    checks: pd.DataFrame,
    colours: Mapping[str, str] | None = None,
    *,
    known: str = "truth",
    name: str = "Truth",
    title: str = "Turnout",
) -> go.Figure:
    """A row for each `group`. A dotted line runs from an interval to a `known` value it misses."""
    runs = list(dict.fromkeys(checks["run"]))
    if crowded(checks):
        return _errors(checks, colours, known, name)
    if "table" in checks and checks["table"].nunique() > 1:
        checks = checks.assign(group=checks["table"] + ": " + checks["group"])
    rows = checks.drop(columns="truth", errors="ignore").assign(mean=checks["q50"])
    figure = intervals(rows, ["group"], colours, title=title)
    row, groups = pd.factorize(checks["group"])
    y = row + style.offsets(len(runs))[style.positions(checks["run"], runs)]
    out, values = missed(checks, known).to_numpy(), checks[known].to_numpy()
    nearest = values.clip(checks["q05"], checks["q95"])
    if out.any():
        figure.add_scatter(
            **_segments((nearest[out], values[out]), (y[out], y[out])),
            line={"color": MISS, "width": 2.5, "dash": "dot"},
            name="Missed",
        )
        # These take the place of the zebra stripes, which would deepen every other one.
        figure.layout.shapes = [
            style.bands(1)[0]
            | {"y0": group - 0.47, "y1": group + 0.47}
            | {"fillcolor": style.translucent(MISS, 0.1 * out[row == group].mean())}
            for group in np.unique(row[out])
        ]
    # Runs that saw different respondents have different observed shares.
    marks = pd.DataFrame({"x": values, "y": row}).drop_duplicates()
    marker = style.TRUTH if name == "Truth" else style.OFFICIAL
    figure.add_trace(style.known_values(marks["x"], marks["y"], name, marker))
    figure.update_layout(height=max(figure.layout.height, 150 + 30 * len(groups)))
    return figure


def _errors(
    checks: pd.DataFrame, colours: Mapping[str, str] | None, known: str, name: str
) -> go.Figure:
    """A panel a run: each group's interval less its known value, in order of error."""
    colours = style.run_colours(checks["run"], colours)
    figure = style.figure(height=70 + 190 * len(colours))
    figure.set_subplots(len(colours), 1, shared_yaxes="all", vertical_spacing=0.12 / len(colours))
    for panel, (run, colour) in enumerate(colours.items(), start=1):
        rows = checks[checks["run"] == run]
        rows = rows.iloc[np.argsort((rows["q50"] - rows[known]).to_numpy())]
        x, out = np.arange(len(rows)), missed(rows, known).to_numpy()
        low, middle, high = ((rows[q] - rows[known]).to_numpy() for q in ("q05", "q50", "q95"))
        figure.add_scatter(
            **_segments((x, x), (low, high)),
            line={"color": colour, "width": 1.2},
            **{"name": style.run_label(run, rows), "opacity": 0.7, "row": panel, "col": 1},
        )
        words = np.array(
            [
                f"<b>{style.text(group)}</b><br>{estimate:.1%} against {value:.1%}"
                for group, estimate, value in zip(
                    rows["group"], rows["q50"], rows[known], strict=True
                )
            ]
        )
        held, miss = {"color": colour, "size": 3}, {"color": MISS, "size": 7, "symbol": "x"}
        for part, marker in ((~out, held), (out, miss)):
            figure.add_scatter(
                **{"x": x[part], "y": middle[part], "mode": "markers", "marker": marker},
                **{"hovertext": words[part], "hoverinfo": "text", "row": panel, "col": 1},
                **{"name": "Missed", "legendgroup": "missed", "legendrank": 2000},
                showlegend=marker is miss and panel == 1,
            )
    figure.update_xaxes(visible=False)
    figure.update_yaxes(
        style.value_axis(f"Estimate − {name.lower()}", zeroline=True, zerolinecolor=style.GREY)
    )
    return figure


def coverage_chart(curves: pd.DataFrame, colours: Mapping[str, str] | None = None) -> go.Figure:
    """Each `run`'s `coverage` against the `level` it claims; honest ones lie on the diagonal."""
    traces: list[dict[str, Any]] = [
        {
            **{"x": [0, 1], "y": [0, 1], "mode": "lines", "hoverinfo": "skip", "showlegend": False},
            "line": {"color": style.GREY, "dash": "dash", "width": 1.2},
        }
    ]
    for run, colour in style.run_colours(curves["run"], colours).items():
        rows = curves[curves["run"] == run]
        traces.append(
            {
                **{"x": rows["level"], "y": rows["coverage"], "mode": "lines+markers"},
                **{"name": style.text(run), "line": {"color": colour}, "hoverinfo": "text"},
                "hovertext": [
                    f"{style.text(run)}<br>{level:.0%} intervals hold {share:.0%}"
                    for level, share in zip(rows["level"], rows["coverage"], strict=True)
                ],
            }
        )
    note = {"showarrow": False, "font": {"color": style.GREY, "size": 12}}
    return style.figure(
        traces,
        # Long names take a line of the legend each.
        height=max(420, 300 + 24 * curves["run"].nunique()),
        xaxis=style.value_axis("Stated level of the interval", range=[0, 1.02]),
        yaxis=style.value_axis("Share that hold the truth", range=[-0.02, 1.03]),
        annotations=[
            {**note, "x": 0.02, "y": 0.95, "xanchor": "left", "text": "Too cautious"},
            {**note, "x": 1, "y": 0.15, "xanchor": "right", "text": "Too confident"},
        ],
    )


def _segments(x: tuple[Any, Any], y: tuple[Any, Any]) -> dict[str, Any]:
    """Arguments for a trace of separate lines, each from the first of a pair to the second."""
    gap = np.full(len(x[0]), np.nan)
    ends = {name: np.column_stack([*pair, gap]).ravel() for name, pair in (("x", x), ("y", y))}
    return {**ends, "mode": "lines", "hoverinfo": "skip"}
