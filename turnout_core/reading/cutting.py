"""Cutting a table out of a grid: its header, its rows, and none of the text around them."""

import dataclasses
from collections import Counter

import pandas as pd

from turnout_core.data import words
from turnout_core.reading import blocks, delimited, header
from turnout_core.reading.files import Grid, Source
from turnout_core.reading.limits import Refusal
from turnout_core.reading.nesting import unnested
from turnout_core.reading.recipe import TableChoices
from turnout_core.reading.report import Log
from turnout_core.reading.table import Table


def load_table(source: Source, choices: TableChoices, *, nested: bool) -> Table:
    """The table in a file. With `nested`, row labels written once apply to the rows below."""
    place = (choices.header_row, choices.header_rows, nested)
    form = (choices.sheet, choices.encoding, choices.delimiter)
    tables = source.parsed.setdefault("tables", {})
    if (form, place) not in tables:
        log = Log(source.name)
        table = _cut(source.grid(*form), choices, log)
        if nested:
            table = unnested(table, choices, log)
        while len(tables) >= 2:
            del tables[next(iter(tables))]
        tables[form, place] = dataclasses.replace(table, findings=tuple(log.findings))
    return tables[form, place]


def _cut(grid: Grid, choices: TableChoices, log: Log) -> Table:
    cells, header_row, questions = grid.cells, None, grid.questions
    titles: dict[str, pd.Series] = {}
    if grid.recoded:
        cause = (
            "its text is not in the encoding that it declares, and is read as Western. If accents "
            'look wrong, choose another ("encoding" in a recipe).'
        )
        log.add("note", cause)
    if not (cells != "").any(axis=None):
        raise Refusal("the table is empty.")
    if grid.names is not None:
        top, body = [grid.names], cells
    else:
        cells = cells.loc[(cells != "").any(axis=1).idxmax() :, (cells != "").any()]
        shape = header.Shape(cells)
        if choices.header_row is None:
            first, last = header.find_header(cells, shape)
        elif choices.header_row in cells.index:
            first = cells.index.get_loc(choices.header_row)
            last = first + choices.header_rows - 1
        else:
            raise Refusal(f"row {choices.header_row} is blank or past the end: it is no header.")
        top, body = cells.iloc[first : last + 1].to_numpy().tolist(), cells.iloc[last + 1 :]
        header_row = int(cells.index[first])
        if first:
            log.add("note", f"the header is in row {header_row}; the rows above it are skipped.")
        for row in header.descriptions(body, shape):
            log.add("note", f"row {body.index[0]} describes the columns, and is skipped.")
            questions, body = dict(zip(body.columns, row, strict=True)) | questions, body.iloc[1:]
        body, titles, varying = blocks.joined(cells.iloc[:last], top[-1], body, shape, log)
        top = [row for i, row in enumerate(top) if cells.index[first + i] not in varying]
        body = _without_remarks(body, shape, log)
        if grid.delimiter:
            _refuse_overflow(top, body)
    body = body[(body != "").any(axis=1)]
    if body.empty:
        raise Refusal("there is a header but no rows below it.")
    headings = dict(zip(body.columns, _headings(top), strict=True))
    headings = {
        i: h for i, h in headings.items() if (body[i] != "").any() or (grid.names and any(h))
    }
    names = _names(headings, log)
    body = body[list(names)].rename(columns=names)
    repeated = (body == [heading[-1] for heading in headings.values()]).all(axis=1)
    if repeated.any():
        log.add("note", "left out as a repeat of the header.", rows=repeated.sum())
    unnamed = {names[i] for i, heading in headings.items() if not any(heading)}
    for place, (name, labels) in enumerate(titles.items()):
        unnamed |= {name} & {blocks.BLOCK}
        body.insert(place, f"{name} (title)" if name in body else name, labels)
    return Table(
        body[~repeated],
        {names[i]: heading for i, heading in headings.items()},
        frozenset(unnamed),
        {names[i]: order for i, order in grid.orders.items() if i in names},
        header_row,
        grid.delimiter,
        grid.rival,
        questions={names[i]: text for i, text in questions.items() if i in names and text},
        withheld={names[i]: labels for i, labels in grid.withheld.items() if i in names},
    )


def _without_remarks(body: pd.DataFrame, shape: header.Shape, log: Log) -> pd.DataFrame:
    if len(body) and header.is_units(body.iloc[0].tolist(), shape):
        log.add("note", f"row {body.index[0]} only gives units, and is skipped.")
        body = body.iloc[1:]
    end = len(body) - header.count_footnotes(body, shape)
    notes = [text for row in body.iloc[end:].to_numpy() if (text := " ".join(row).strip())]
    if notes:
        log.add("note", f"left out as footnotes, from row {body.index[end]} on.", rows=len(notes))
    return body.iloc[:end]


def _refuse_overflow(top: list[list[str]], body: pd.DataFrame) -> None:
    named = max((i for row in top for i, cell in enumerate(row) if cell), default=0)
    overflowing = (body.iloc[:, named + 1 :] != "").any(axis=1)
    if overflowing.any():
        raise Refusal(delimited.too_many_cells(overflowing.idxmax()))


def _headings(top: list[list[str]]) -> list[tuple[str, ...]]:
    """Each column's header cells. A heading in an upper row spans the blanks to its right."""
    spread = [pd.Series(row, dtype=str).replace("", None).ffill().fillna("") for row in top[:-1]]
    lowest = ["" if spread and words.label_is(cell, "subheading") else cell for cell in top[-1]]
    return list(zip(*spread, lowest, strict=True))


def _names(headings: dict[int, tuple[str, ...]], log: Log) -> dict[int, str]:
    """The lowest heading, or the whole stack where that alone is not unique."""
    lowest = {i: next(filter(None, reversed(h)), f"Column {i + 1}") for i, h in headings.items()}
    uses = Counter(lowest.values())
    names: dict[int, str] = {}
    seen: Counter[str] = Counter()
    for i, name in lowest.items():
        name = " / ".join(filter(None, headings[i])) if uses[name] > 1 else name
        seen[words.key(name)] += 1
        if (nth := seen[words.key(name)]) > 1:
            log.add("warning", f"the name is used again; that column is '{name} ({nth})'.", name)
        names[i] = name if nth == 1 else f"{name} ({nth})"
    return names
