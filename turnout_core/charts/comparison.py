"""Two runs against each other, and the parts of a poll's excess."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from turnout_core.analysis.comparison import full_labels
from turnout_core.charts import style
from turnout_core.charts.intervals import intervals


def gap_chart(
    table: pd.DataFrame, names: tuple[str, str], colours: Mapping[str, str] | None = None
) -> go.Figure:
    """Both estimates for each row of `comparison.gaps`, with the gap written beside them."""
    known = {name: table[name] for name in ("official", "truth") if name in table}
    long = pd.concat(
        pd.DataFrame(
            {"run": name, "group": full_labels(table), "mean": table[run], **known}
            | {q: table[f"{run}_{q}"] for q in ("q05", "q25", "q75", "q95")}
        )
        for run, name in zip(("first", "second"), names, strict=True)
    )
    figure = intervals(long, ["group"], colours)
    gaps = [
        f"<b>{points:+z.1f}</b> points · {voters:+z,.0f} voters".replace("-", "−").replace(
            "+0.0<", "0.0<"
        )
        for points, voters in zip(table["gap_points"], table["gap_voters"], strict=True)
    ]
    # Plotly draws an axis only if a trace uses it.
    figure.add_scatter(x=[None], y=[None], yaxis="y2", showlegend=False, hoverinfo="skip")
    beside = {"ticktext": gaps, "overlaying": "y", "side": "right"}
    return figure.update_layout(yaxis2=style.category_axis(gaps) | beside)


def excess_chart(parts: pd.DataFrame, colours: Mapping[str, str] | None = None) -> go.Figure:
    """The `parts` of `split_excess` for each `run`, against a line at zero."""
    title = "Added to the poll's turnout, in percentage points"
    summary = ["mean", "q05", "q25", "q75", "q95"]
    points = parts.assign(**{name: 100 * parts[name] for name in summary})
    return with_rule(intervals(points, ["part"], colours, title=title, form=".1f"), 0)


def with_rule(figure: go.Figure, at: float) -> go.Figure:
    """The figure with an upright line at the value that means no difference."""
    line = {"color": style.GREY, "width": 1.5}
    return figure.add_shape(type="line", x0=at, x1=at, yref="paper", y0=0, y1=1, line=line)
