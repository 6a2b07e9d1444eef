"""The tables as an Excel workbook. Text is written as text, so no label can become a formula."""

import io
from itertools import combinations
from typing import Any

import pandas as pd
import xlsxwriter

from turnout_core.analysis.advice import lead_first
from turnout_core.analysis.parties import Runs
from turnout_core.flows.result import Flows
from turnout_core.report import findings, tables
from turnout_core.report.flows import flow_sheets
from turnout_core.report.parties import party_sheets
from turnout_core.report.tables import Fits, Sheet

#: A pair of dimensions with more groups than this is left out.
MAX_PAIR_GROUPS = 2_000
_FORMATS = {"text": "@", "share": "0.0%", "count": "#,##0", "number": "0.000", "whole": "0"}
_HEADER_ROW = 3
_WIDEST = 90


def workbook_bytes(fits: Fits, *, flows: Flows | None = None, choices: Runs | None = None) -> bytes:
    """Numbers keep their full precision; only their display is rounded."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        for sheet in _sheets(lead_first(fits), flows, choices):
            _write(book, sheet)
    return buffer.getvalue()


def _sheets(fits: Fits, flows: Flows | None, choices: Runs | None) -> list[Sheet]:
    data, views = tables.dataset_of(fits), tables.held_out(fits)
    pairs = [
        p for p in combinations(data.dimensions, 2) if len(data.groups(p)[1]) <= MAX_PAIR_GROUPS
    ]
    words = [("Caution", text) for text in findings.cautions(fits)] + findings.findings(fits)
    columns: tables.Columns = {"subject": ("Subject", "text"), "finding": ("Finding", "text")}
    sheets = [
        Sheet("Findings", data.title, pd.DataFrame(words, columns=list(columns)), columns),
        tables.turnout(fits, [[], *([column] for column in data.columns)]),
        tables.turnout(fits, pairs, "Two-way turnout") if pairs else None,
        tables.ranked(fits, tables.segment_columns(data)),
        tables.shares(fits),
        tables.gaps(fits),
        *(party_sheets(choices) if choices else []),
        *(flow_sheets(flows) if flows else []),
        *([tables.checks(views), tables.scores(views)] if views else []),
        *(make(fits) for make in (tables.convergence, tables.parameters, tables.priors)),
        tables.runs(fits),
        tables.sources(fits),
    ]
    return [sheet for sheet in sheets if sheet is not None]


def _write(book: Any, sheet: Sheet) -> None:
    page = book.add_worksheet(sheet.title)
    _text(page, 0, 0, sheet.title, book.add_format({"bold": True, "font_size": 14}))
    _text(page, 1, 0, sheet.note, book.add_format({"font_color": "#5a6373"}))
    rows, header = sheet.rows, {"bold": True, "bottom": 1, "bg_color": "#eef1f5"}
    if "converged" in rows:
        rows = rows.assign(
            run=rows["run"].where(rows["converged"], rows["run"] + " (not converged)")
        )
    for column, (name, (heading, kind)) in enumerate(sheet.shown.items()):
        values = rows[name].tolist()
        longest = max((len(str(v)) for v in values), default=0) if kind == "text" else 8
        look = {"num_format": _FORMATS[kind], "valign": "top", "text_wrap": longest > _WIDEST}
        style = book.add_format(look)
        page.set_column(column, column, min(max(longest, len(heading) + 3), _WIDEST) + 2)
        _text(page, _HEADER_ROW, column, heading, book.add_format(header))
        for row, value in enumerate(values, start=_HEADER_ROW + 1):
            if kind == "text":
                _text(page, row, column, str(value), style)
            elif abs(value) < float("inf"):
                page.write_number(row, column, value, style)
    page.freeze_panes(_HEADER_ROW + 1, 0)
    page.autofilter(_HEADER_ROW, 0, _HEADER_ROW + len(rows), len(sheet.shown) - 1)


def _text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    # XlsxWriter takes a string within <r> tags for XML of its own, and writes it unescaped.
    if text.startswith("<r>") and text.endswith("</r>"):
        page.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        page.write_string(row, column, text, style)
