"""Flows between two elections: a Sankey diagram, a matrix, and one party's gains and losses."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from turnout_core.charts import style

GAIN, LOSS = "#2c86bb", "#d9822b"
#: A ribbon of a smaller share of everyone would be a hair, and is drawn only if it is an option's
#: largest.
THINNEST = 0.0005
_MAX_LABELLED_COLUMNS = 12


def _hover(row: Mapping[Any, Any], of: str = "from") -> str:
    return (
        f"<b>{style.text(row['from'])} → {style.text(row['to'])}</b><br>"
        f"About {row['votes']:,.0f} people<br>{row['mean']:.1%} of {style.text(row[of])} "
        f"(90% interval {row['q05']:.1%} to {row['q95']:.1%})"
    )


def sankey(table: pd.DataFrame, colours: Mapping[str, str]) -> go.Figure:
    """From `Flows.table()`. Each side keeps the table's order, and a ribbon its source's colour."""
    sides = [table.groupby(side, sort=False)["votes"].sum() for side in ("from", "to")]
    names = [name for side in sides for name in side.index]
    largest = [row for side in ("from", "to") for row in table.groupby(side)["votes"].idxmax()]
    drawn = table[(table["votes"] >= THINNEST * table["votes"].sum()) | table.index.isin(largest)]
    count, pad = max(map(len, sides)), 16
    height = 380 + 22 * count
    scale = (height - pad * (count - 1)) / table["votes"].sum()
    middles = []
    for side in sides:
        sizes = side.to_numpy() * scale
        gap = (height - sizes.sum()) / max(len(side) - 1, 1)
        middles += list((np.cumsum(sizes + gap) - gap - sizes / 2) / height)
    trace = {
        **{"type": "sankey", "arrangement": "fixed", "valueformat": ",.0f"},
        "textfont": {"size": 13, "shadow": "none"},
        "node": {
            "label": [style.text(name, 40) for name in names],
            "color": [colours.get(name, style.GREY) for name in names],
            "x": [0.001] * len(sides[0]) + [0.999] * len(sides[1]),
            "y": np.clip(middles, 0.001, 0.999),
            "customdata": [
                f"{style.text(name)}: {people:,.0f}"
                for side in sides
                for name, people in side.items()
            ],
            "hovertemplate": "%{customdata}<extra></extra>",
            **{"pad": pad, "thickness": 16, "line": {"width": 0}},
        },
        "link": {
            "source": sides[0].index.get_indexer(drawn["from"]),
            "target": sides[1].index.get_indexer(drawn["to"]) + len(sides[0]),
            "value": drawn["votes"],
            "color": [style.translucent(colours.get(n, style.GREY), 0.35) for n in drawn["from"]],
            "customdata": [_hover(row) for row in drawn.to_dict("records")],
            "hovertemplate": "%{customdata}<extra></extra>",
        },
    }
    heading = {"y": 1, "yshift": 8, "yanchor": "bottom", "showarrow": False, "font": {"size": 14}}
    return style.figure(
        [trace],
        height=height + 60,
        margin={"l": 8, "r": 8, "t": 36, "b": 24},
        annotations=[
            {"text": f"<b>{text}</b>", "x": x, "xref": "paper", "yref": "paper", **heading}
            for x, text in ((0, "Earlier election"), (1, "Later election"))
        ],
    )


def flow_matrix(table: pd.DataFrame, of: str = "from") -> go.Figure:
    """From `Flows.table(of)`, with `of` "from" or "to": each share above its 90% interval."""
    rows, columns = style.categories(table["from"]), style.categories(table["to"])
    at = style.positions(table["from"], rows), style.positions(table["to"], columns)
    shares = np.full((len(rows), len(columns)), np.nan)
    hover, cells = np.full(shares.shape, "", dtype=object), np.full(shares.shape, "", dtype=object)
    records, roomy = table.to_dict("records"), len(columns) <= _MAX_LABELLED_COLUMNS
    shares[at], hover[at] = table["mean"], [_hover(row, of) for row in records]
    cells[at] = [
        f"<b>{row['mean']:.0%}</b><br>{100 * row['q05']:.0f}–{100 * row['q95']:.0f}"
        if roomy
        else f"{100 * row['mean']:.0f}"
        for row in records
    ]
    trace = {
        **{"type": "heatmap", "z": np.sqrt(shares), "zmin": 0, "zmax": 1, "xgap": 2, "ygap": 2},
        **{"colorscale": list(style.SEQUENTIAL), "showscale": False, "hoverongaps": False},
        **{"text": cells, "texttemplate": "%{text}", "textfont": {"size": 12}},
        **{"hovertext": hover, "hoverinfo": "text"},
    }
    across = style.category_axis(columns, vertical=False, width=13 if roomy else style.LABEL_WIDTH)
    across |= {"side": "top", "autotickangles": [0, -90], "tickfont": {"size": 11}}
    return style.figure(
        [trace],
        height=style.rows_height(rows, least=44 if roomy else 28, width=18),
        margin={"l": 8, "r": 8, "t": 76, "b": 8},
        xaxis=across | {"title": {"text": "Later election", "standoff": 12}},
        yaxis=style.category_axis(rows, width=18)
        | {"title": {"text": "Earlier election", "standoff": 16}},
    )


def exchanges_chart(table: pd.DataFrame) -> go.Figure:
    """From `Flows.exchanges`: bars for each direction, and the net gain with its 90% interval."""
    rows = list(range(len(table)))
    bars = [
        {
            **{"type": "bar", "orientation": "h", "name": name, "y": rows, "width": 0.6},
            **{"x": sign * table[column], "marker": {"color": style.translucent(colour, 0.6)}},
            "hovertext": [
                f"{name} {style.text(other)}: about {people:,.0f}"
                for other, people in zip(table["with"], table[column], strict=True)
            ],
            **{"hoverinfo": "text"},
        }
        for name, column, sign, colour in (
            ("Lost to", "lost", -1, LOSS),
            ("Gained from", "gained", 1, GAIN),
        )
    ]
    net = style.known_values(table["mean"], rows, "Net gain", form="+,.0f")
    net["hovertext"] = [
        f"Net: {row.mean:+,.0f} (90% interval {row.q05:+,.0f} to {row.q95:+,.0f})"
        for row in table.itertuples()
    ]
    net["error_x"] = {
        **{"array": table["q95"] - table["mean"], "arrayminus": table["mean"] - table["q05"]},
        **{"color": style.GREY, "thickness": 2, "width": 4},
    }
    return style.figure(
        [*bars, net],
        height=style.rows_height(list(table["with"]), least=34),
        barmode="overlay",
        xaxis=style.value_axis("People", percent=False, zeroline=True, zerolinecolor=style.GREY),
        yaxis=style.category_axis(list(table["with"])),
    )
