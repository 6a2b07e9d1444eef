"""Flows in the report, in the workbook and as NetCDF."""

import pandas as pd
import plotly.graph_objects as go
import xarray as xr

from turnout_core.analysis import flows as analysis
from turnout_core.charts.flows import flow_matrix, sankey
from turnout_core.data.dataset import Dataset
from turnout_core.flows.result import Flows
from turnout_core.report.tables import Columns, Sheet


def _caveats(flows: Flows) -> str:
    return " ".join([flows.diagnostics.verdict, *flows.diagnostics.warnings, *flows.notes])


def flow_blocks(flows: Flows, data: Dataset) -> list[str | go.Figure | Sheet]:
    table = analysis.ordered(flows)
    return [
        f"{analysis.largest_move(flows)} {_caveats(flows)}".strip(),
        sankey(table, analysis.colours(flows, data)),
        "Where each earlier option's people went, in per cent, with 90% intervals.",
        flow_matrix(table),
    ]


def flow_sheets(flows: Flows) -> list[Sheet]:
    columns: Columns = {
        "from": ("Earlier election", "text"),
        "to": ("Later election", "text"),
        "votes": ("People", "count"),
        "mean": ("Share of the earlier option", "share"),
        "q05": ("Low (5%)", "share"),
        "q95": ("High (95%)", "share"),
    }
    exchanges = [flows.exchanges(name).assign(option=name) for name in analysis.options(flows)]
    net: Columns = {
        "option": ("Option", "text"),
        "with": ("With", "text"),
        "gained": ("Gained", "count"),
        "lost": ("Lost", "count"),
        "mean": ("Net gain", "count"),
        "q05": ("Low (5%)", "count"),
        "q95": ("High (95%)", "count"),
    }
    return [
        Sheet("Flows", _caveats(flows), analysis.ordered(flows), columns),
        Sheet("Gains and losses", "People, between two elections.", pd.concat(exchanges), net),
    ]


def flow_draws(flows: Flows) -> xr.Dataset:
    """People in each flow, by draw."""
    axes = {"earlier": list(flows.sources), "later": list(flows.targets)}
    return xr.Dataset({"people": (("draw", *axes), flows.draws)}, axes, {"seed": flows.seed})
