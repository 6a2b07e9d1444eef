"""The report as one HTML file, with its styles and plotly inside it."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from plotly.offline import get_plotlyjs

from turnout_core.analysis import advice, headline
from turnout_core.analysis.margins import compare_margins
from turnout_core.analysis.parties import Runs
from turnout_core.charts.style import run_colours
from turnout_core.flows.result import Flows
from turnout_core.report import findings, sections, tables
from turnout_core.report.tables import Fits, Kind, Sheet

_FORMS = {"share": ".1%", "count": ",.0f", "number": ".3f", "whole": ".0f"}
_FONT = {"family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif", "color": "#1c2330"}


def report_html(
    fits: Fits,
    colours: Mapping[str, str] | None = None,
    *,
    flows: Flows | None = None,
    choices: Runs | None = None,
) -> str:
    """The report on one or more fits of one dataset, by run name, with `flows` and `choices`."""
    data, colours = tables.dataset_of(fits), run_colours(fits, colours)
    fits = advice.lead_first(fits)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(
        title=data.title,
        date=datetime.date.today().isoformat(),
        totals=compare_margins(fits, []).to_dict("records"),
        figures=headline.figures(fits),
        colours=colours,
        cautions=findings.cautions(fits),
        findings=findings.findings(fits),
        sections=[
            (section.title, [_block(block) for block in section.blocks])
            for section in sections.sections(fits, colours, flows, choices)
        ],
        width=sections.WIDTH,
        plotly=get_plotlyjs(),
    )


def _block(block: sections.Block) -> dict[str, Any]:
    if isinstance(block, str):
        return {"kind": "text", "text": block}
    if isinstance(block, Sheet):
        shown = block.shown
        return {
            "kind": "table",
            "columns": list(shown.values()),
            "rows": [
                [(_cell(row[name], kind), kind) for name, (_, kind) in shown.items()]
                for row in block.rows.to_dict("records")
            ],
        }
    block.update_layout(width=sections.WIDTH, font=_FONT, legend_font_size=12)
    block.update_xaxes(title_font_size=12, tickfont_size=11)
    return {"kind": "figure", "json": block.to_json(), "height": block.layout.height}


def _cell(value: Any, kind: Kind) -> str:
    return "–" if pd.isna(value) else format(value, _FORMS.get(kind, ""))
