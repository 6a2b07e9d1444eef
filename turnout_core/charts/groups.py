"""Ranked segments, the gap between two groups, and shares of voters."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from turnout_core.analysis.segments import AGREE, chance
from turnout_core.charts import style
from turnout_core.charts.intervals import densities, intervals

Colours = Mapping[str, str] | None


def ranking_chart(
    table: pd.DataFrame, ranking: str, colours: Colours = None, *, top: int | None = None
) -> go.Figure:
    """Rows of `rank_segments`. With `top`, a panel beside them has each run's `top_chance`."""
    counts = ranking == "non-voters"
    labels = table["rank"].astype(str) + ". " + table["segment"]
    figure = intervals(
        table.assign(segment=labels),
        ["segment"],
        colours,
        title="Non-voters" if counts else "Turnout",
        form=",.0f" if counts else ".1%",
    )
    names = list(labels.unique())
    figure.update_yaxes(style.category_axis(names, width=40))
    if counts:
        figure.update_xaxes(rangemode="tozero", tickformat=",")
    side = figure.layout.xaxis.side
    figure.update_layout(xaxis_domain=[0, 0.68 if top else 1])
    row = style.positions(labels, names)
    if top:
        runs = style.run_colours(table["run"], colours)
        for (name, colour), offset in zip(runs.items(), style.offsets(len(runs)), strict=True):
            mine = (table["run"] == name).to_numpy()
            words = [chance(p) for p in table.loc[mine, "top_chance"]]
            figure.add_bar(
                **{"x": table.loc[mine, "top_chance"], "y": row[mine] + offset, "xaxis": "x2"},
                **{"orientation": "h", "width": min(0.22, 0.7 / len(runs)), "showlegend": False},
                **{"marker_color": colour, "legendgroup": colour + str(offset)},
                hovertext=[style.text(f"{name}: {each}") for each in words],
                hoverinfo="text",
            )
        axis = style.value_axis(f"Chance of top {top}", range=[0, 1.04], side=side)
        axis |= {"domain": [0.75, 1], "anchor": "y", "tickvals": [0, 0.5, 1]}
        figure.update_layout(xaxis2=axis, barmode="overlay")
    if "agreement" in table:
        verdicts = table.drop_duplicates("rank")["agreement"]
        figure.update_layout(
            margin_r=116,
            annotations=[
                {
                    **{"xref": "paper", "x": 1, "xshift": 8, "xanchor": "left", "y": y},
                    **{"showarrow": False, "font": {"size": 12}},
                    "text": f"✓ {verdict}" if verdict == AGREE else f"<b>{verdict}</b>",
                }
                for y, verdict in enumerate(verdicts)
            ],
        )
    return figure


def gap_chart(
    gaps: pd.DataFrame, draws: Mapping[str, np.ndarray], colours: Colours = None
) -> go.Figure:
    """The `gap` rows of `contrast`, with each run's draws (draw, 1), in percentage points."""
    points = gaps.assign(**{name: 100 * gaps[name] for name in ("mean", "q05", "q95")}, gap="A − B")
    figure = densities(
        points,
        ["gap"],
        {name: 100 * values for name, values in draws.items()},
        colours,
        title="Group A's turnout less group B's, in points",
        form=".1f",
    )
    figure.update_xaxes(zeroline=True, zerolinecolor=style.GREY, rangemode="tozero")
    return figure.update_layout(height=260, yaxis_visible=False)


def shares_chart(table: pd.DataFrame, colours: Colours = None) -> go.Figure:
    """The table of `voter_shares`: shares of voters as intervals, over bars for the people."""
    figure = intervals(table, ["group"], colours, title="Share of voters")
    shares = table.drop_duplicates("group")["population_share"].to_numpy()
    figure.add_bar(
        **{"x": shares, "y": np.arange(len(shares)), "orientation": "h", "width": 0.7},
        **{"name": "Share of the people", "marker_color": style.translucent(style.GREY, 0.35)},
        hovertext=[f"{share:.1%} of the people" for share in shares],
        hoverinfo="text",
    )
    return figure
