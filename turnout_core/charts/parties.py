"""Figures of party choice, and the colour that each party keeps."""

from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go

from turnout_core.analysis.targets import group_labels
from turnout_core.charts import style
from turnout_core.charts.intervals import intervals
from turnout_core.data.choices import INVALID, OTHER, Choices
from turnout_core.runs import PALETTE

_SPARE = ("#7a4a21", "#264f73", "#6b8e23", "#b0245e", "#00727a", "#c9b037", "#5c4a9e", "#e8836b")
_NO_PARTY = {OTHER: style.GREY, INVALID: "#b9bec7"}


def party_colours(choices: Choices) -> dict[str, str]:
    """The dataset's own colours, grey for what is no party, and the palette for the rest."""
    chosen = _NO_PARTY | dict(choices.colours)
    spare = (colour for colour in (*PALETTE, *_SPARE) if colour not in chosen.values())
    return {name: chosen.get(name) or next(spare, style.GREY) for name in choices.options}


def shades(colour: str) -> list[str]:
    """A colour scale from nearly white through a party's colour to darker."""

    def mixed(towards: int, share: float) -> str:
        parts = (round(c + (towards - c) * share) for c in bytes.fromhex(colour[1:]))
        return f"#{bytes(parts).hex()}"

    return [mixed(255, 0.92), mixed(255, 0.7), mixed(255, 0.45), mixed(0, 0.15), mixed(0, 0.45)]


def party_intervals(
    table: pd.DataFrame, by: Sequence[str], colours: Mapping[str, str], title: str, form: str
) -> go.Figure:
    """One run's rows of `analysis.parties.support`, with a mark for each option that stood."""
    rows = table[table["votes"] > 0].drop(columns="truth", errors="ignore")
    rows = rows.astype({"option": str})
    return intervals(rows, by, colours, series="option", title=title, form=form)


def party_bars(
    table: pd.DataFrame, by: Sequence[str], colours: Mapping[str, str], title: str, form: str
) -> go.Figure:
    """The same rows as one stacked bar a group."""
    row, labels = pd.factorize(pd.Series(list(group_labels(table, by))))
    widest = table["mean"].groupby(row).sum().max()
    traces = []
    for option, rows in table.assign(**{":row": row}).groupby("option", observed=True):
        red, green, blue = bytes.fromhex(colours[option][1:])
        short = form.replace(".1%", ".0%")
        traces.append(
            {
                **{"type": "bar", "orientation": "h", "x": rows["mean"], "y": rows[":row"]},
                "name": style.run_label(option, rows),
                "marker": {"color": colours[option], "line": {"color": "#fff", "width": 0.6}},
                "text": [f"{v:{short}}" if v > 0.045 * widest else "" for v in rows["mean"]],
                "textfont": {"color": "#111" if 3 * red + 6 * green + blue > 1450 else "#fff"},
                **{"textposition": "inside", "insidetextanchor": "middle", "textangle": 0},
                "hovertext": [
                    f"<b>{style.text(labels[r])}</b><br>{style.text(option)}<br>"
                    f"{mean:{form}} (90% interval {low:{form}} to {high:{form}})"
                    for r, mean, low, high in rows[[":row", "mean", "q05", "q95"]].itertuples(False)
                ],
                "hoverinfo": "text",
            }
        )
    figure = style.figure(
        traces,
        height=style.rows_height(list(labels), least=28) + 20 * (len(traces) // 6),
        barmode="stack",
        xaxis=style.value_axis(title, percent=form.endswith("%")),
        yaxis=style.category_axis(list(labels), width=style.LABEL_WIDTH + 16 * (len(by) > 1)),
    )
    return figure.update_layout(legend_traceorder="normal")


def change_chart(table: pd.DataFrame, colours: Mapping[str, str]) -> go.Figure:
    """The table of `targeting.what_if`: each option's change in votes, with its 90% interval."""
    trace = {
        **{"type": "bar", "orientation": "h", "x": table["mean"], "y": list(range(len(table)))},
        "marker": {"color": [colours[option] for option in table["option"]]},
        "error_x": {
            "array": table["q95"] - table["mean"],
            "arrayminus": table["mean"] - table["q05"],
            **{"color": style.GREY, "thickness": 2, "width": 4},
        },
        "hovertext": [
            f"<b>{style.text(option)}</b><br>{mean:+,.0f} votes "
            f"(90% interval {low:+,.0f} to {high:+,.0f})"
            for option, mean, low, high in table[["option", "mean", "q05", "q95"]].itertuples(False)
        ],
        "hoverinfo": "text",
    }
    return style.figure(
        [trace],
        height=style.rows_height(list(table["option"])),
        showlegend=False,
        xaxis=style.value_axis("Change in votes", percent=False),
        yaxis=style.category_axis(list(table["option"])),
    )
