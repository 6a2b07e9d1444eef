"""A chart with its table and a CSV download."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from turnout_core.export import csv_bytes
from turnout_ui import state
from turnout_ui.text import escape as escape

INTERVALS = "Dot: best estimate. Thick bar: 50% interval. Thin line: 90% interval."
HEADINGS = {
    "mean": "Estimate",
    "sd": "SD",
    "q05": "Low (5%)",
    "q25": "25%",
    "q50": "Median",
    "q75": "75%",
    "q95": "High (95%)",
    "population": "People",
    "rhat": "R-hat",
    "ess_bulk": "Effective draws",
}
PERCENT = ("mean", "sd", "q05", "q25", "q50", "q75", "q95", "official", "truth")


def chart(
    figure: go.Figure,
    numbers: pd.DataFrame,
    *,
    name: str,
    caption: str = "",
    headings: Mapping[str, str] | None = None,
    percent: Collection[str] = PERCENT,
) -> None:
    """Draw a figure, and under it a switch for its table and a CSV button.

    `name` is the file name, and must be unique on the page. `caption` is Markdown. The table shows
    `headings` for column names and the `percent` columns as percentages; the CSV keeps the tidy
    names and fractions.
    """
    config = {
        "displaylogo": False,
        "modeBarButtons": [["toImage"]],
        "toImageButtonOptions": {"filename": _file_name(name), "scale": 2},
    }
    with st.container(border=True):
        st.plotly_chart(figure, key=f"chart:{name}", config=config)
        with st.container(horizontal=True, vertical_alignment="center", key=f"footer:{name}"):
            st.caption(caption or " ")
            opened = st.toggle("Table", key=f"table:{name}", help="Show the chart's numbers.")
            download(numbers, name=name)
        if opened:
            table(numbers, headings=headings, percent=percent)


def table(
    numbers: pd.DataFrame,
    *,
    headings: Mapping[str, str] | None = None,
    percent: Collection[str] = PERCENT,
) -> None:
    """A tidy table with headings in words, and its numbers rounded for reading."""
    data = state.dataset()
    known = HEADINGS | {name: data.label(name) for name in data.columns} | dict(headings or {})
    shown = numbers.copy()
    columns: dict[str, Any] = {}
    for name, values in numbers.items():
        heading = known.get(name) or data.label(name)
        if not pd.api.types.is_any_real_numeric_dtype(values):
            # Left to itself, the grid measures the first rows only.
            letters = max([len(heading), *values.astype(str).str.len().nlargest(1)])
            columns[name] = st.column_config.Column(heading, width=int(min(24 + 7 * letters, 420)))
            if isinstance(values.dtype, pd.CategoricalDtype):
                shown[name] = values.astype(object)
            continue
        if name in percent:
            shown[name], form = 100 * values, "%.1f%%"
        else:
            whole = (values.dropna() % 1 == 0).all() or values.abs().median() >= 100
            form = "%,.0f" if whole else "%.3f"
        columns[name] = st.column_config.NumberColumn(heading, format=form)
    st.dataframe(shown, hide_index=True, column_config=columns, placeholder="–")


def download(numbers: pd.DataFrame, *, name: str) -> None:
    st.download_button(
        "CSV",
        lambda: csv_bytes(numbers),
        f"{_file_name(name)}.csv",
        "text/csv",
        key=f"csv:{name}",
        help="Download these numbers for a spreadsheet. Shares are fractions: 0.7 is 70%.",
        on_click="ignore",
        icon=":material/download:",
    )


def _file_name(name: str) -> str:
    return re.sub(r"\W+", "-", name).strip("-").lower()
