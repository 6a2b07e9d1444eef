"""Two-way turnout as heat maps: a panel for each run, on one scale."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from turnout_core.charts import style
from turnout_core.charts.panels import panels

_MAX_LABELLED_COLUMNS = 16


def heatmaps(table: pd.DataFrame, first: str, second: str) -> go.Figure:
    """From the table of `compare_margins`. Official and true values get panels of their own.

    The column with more categories runs down the side, where its labels have room.
    """
    down, across = sorted([first, second], key=lambda column: -table[column].nunique())
    rows, columns = style.categories(table[down]), style.categories(table[across])

    def panel(part: pd.DataFrame, value: str) -> list[dict[str, Any]]:
        at = style.positions(part[down], rows), style.positions(part[across], columns)
        z = np.full((len(rows), len(columns)), np.nan)
        hover, cells = np.full(z.shape, "", dtype=object), np.full(z.shape, "", dtype=object)
        z[at] = part[value]
        hover[at] = [_hover(row, down, across, value) for row in part.to_dict("records")]
        cells[at] = ["" if np.isnan(share) else f"{share:.0%}" for share in part[value]]
        trace = {
            **{"type": "heatmap", "z": z, "coloraxis": "coloraxis", "xgap": 2, "ygap": 2},
            **{"hovertext": hover, "hoverinfo": "text", "hoverongaps": False},
        }
        if len(columns) <= _MAX_LABELLED_COLUMNS:
            trace |= {"text": cells, "texttemplate": "%{text}", "textfont": {"size": 12}}
        return [trace]

    runs = list(table.groupby("run", sort=False))
    # Two lines of title fit; short names take both, so that they clear each other on a tablet.
    titles = [style.run_label(n, part, 18 if len(n) <= 24 else 44) for n, part in runs]
    traces = [panel(part, "mean") for _, part in runs]
    for value, title in (("official", "Official result"), ("truth", "Truth")):
        if value in table:
            titles.append(title)
            traces.append(panel(runs[0][1], value))
    side_by_side = 1 if len(columns) > 7 else 3 if len(columns) <= 3 and len(titles) != 4 else 2
    slanted = len(columns) * min(side_by_side, len(titles)) > 14
    longest = min(max(map(len, columns)), style.LABEL_WIDTH)
    xaxis = style.category_axis(columns, vertical=False, width=style.LABEL_WIDTH if slanted else 11)
    return panels(
        titles,
        traces,
        xaxis=xaxis | {"tickangle": -45 if slanted else 0, "tickfont": {"size": 12}},
        yaxis=style.category_axis(rows),
        height=style.rows_height(rows, least=26) - 110,
        below=30 + 5 * longest if slanted else 52,
        columns=side_by_side,
        showlegend=False,
        coloraxis={
            "colorscale": list(style.SEQUENTIAL),
            "colorbar": {
                **{"tickformat": ".0%", "thickness": 12, "outlinewidth": 0},
                **{"len": 240, "lenmode": "pixels", "y": 1, "yanchor": "top"},
                "title": {"text": "Turnout"},
            },
        },
    )


def _hover(row: dict[str, Any], down: str, across: str, value: str) -> str:
    interval = f" (90% interval {row['q05']:.1%} to {row['q95']:.1%})" if value == "mean" else ""
    return (
        f"<b>{style.text(row[down])} · {style.text(row[across])}</b><br>"
        f"{row[value]:.1%}{interval}<br>{row['population']:,.0f} people"
    )
