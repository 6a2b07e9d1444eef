"""A poll's make-up against the census."""

import pandas as pd
import plotly.graph_objects as go

from turnout_core.charts import style

POLL_COLOURS = ("#7f6fd8", "#44aa99", "#cc6677", "#999933", "#aa4499", "#a6761d")


def poll_colours(polls: pd.Series) -> dict[str, str]:
    """Colours that the first runs do not take, so that a poll is not mistaken for a model."""
    return style.run_colours(polls, dict(zip(polls.unique(), POLL_COLOURS, strict=False)))


def make_up_bars(table: pd.DataFrame) -> go.Figure:
    """From the table of `analysis.polls.make_up`, whose first source is the census."""
    labels = style.categories(table["category"])
    census = table["source"].iloc[0]
    colours = {census: style.GREY} | poll_colours(table["source"][table["source"] != census])
    traces = [
        {
            **{"type": "bar", "orientation": "h", "name": style.text(source), "hoverinfo": "text"},
            **{"x": rows["share"].to_numpy(), "y": style.positions(rows["category"], labels)},
            "marker": {"color": colours[source], "cornerradius": 3},
            "hovertext": [
                f"<b>{style.text(label)}</b><br>{style.text(source)}: {share:.1%} ({count:,.0f})"
                for label, share, count in rows[["category", "share", "count"]].to_numpy()
            ],
        }
        for source, rows in table.groupby("source", sort=False)
    ]
    return style.figure(
        traces,
        height=style.rows_height(labels, len(traces)),
        xaxis=style.value_axis("Share of people"),
        yaxis=style.category_axis(labels),
        bargap=0.3,
    )
