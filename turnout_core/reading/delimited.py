"""From CSV or TSV text to a grid of cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import pandas as pd

from turnout_core.reading import limits
from turnout_core.reading.limits import Refusal

DELIMITERS = {"\t": "Tab", ";": "Semicolon", "|": "Bar", ",": "Comma"}
_SAMPLE_ROWS = 300


def split(text: str, delimiter: str | None) -> tuple[pd.DataFrame, str]:
    """The cells, indexed by row number from 1, and the delimiter."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.lstrip()[:200].lower().startswith(("<!doctype", "<html", "<?xml", '{"', "[{", "{\n")):
        raise Refusal("this is a web page, XML or JSON, not a table. Export it as CSV or Excel.")
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    if text.startswith("```"):
        text = re.sub(r"(?m)^```\w*$", "", text)
    lines = text.count("\n")
    limits.enforce("rows", lines)
    sample = text[: 2**20]
    delimiter = delimiter or max(DELIMITERS, key=lambda mark: _regularity(sample, mark))
    width = max(map(len, _first_rows(sample, delimiter)), default=0)
    if not width:
        raise Refusal("the file is empty.")
    limits.enforce_shape(lines, width)
    cells = _cells(text, delimiter, width)
    cells.index += 1
    if len(cells) < lines:
        _refuse_swallowed_rows(cells, delimiter)
    return cells, delimiter


def _first_rows(text: str, delimiter: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return list(islice(reader, _SAMPLE_ROWS))
    except (csv.Error, ValueError):
        return [line.split(delimiter) for line in text.split("\n", _SAMPLE_ROWS)[:-1] or [text]]


def _regularity(text: str, delimiter: str) -> int:
    """How many rows the delimiter cuts into the same number of cells."""
    widths = Counter(len(row) for row in _first_rows(text, delimiter) if len(row) > 1)
    return max(widths.values(), default=0)


def _cells(text: str, delimiter: str, width: int) -> pd.DataFrame:
    # Spare columns take the pieces of a footnote with commas in it, however far down it stands.
    spare = max((line.count(delimiter) + 1 for line in text[-4000:].split("\n")), default=0)
    try:
        return pd.read_csv(
            io.BytesIO(text.encode()),
            sep=delimiter,
            header=None,
            names=range(min(max(width, spare), width + 20)),
            index_col=False,
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        ).fillna("")
    except ValueError as error:
        if found := re.search(r"in line (\d+), saw", str(error)):
            raise Refusal(too_many_cells(int(found[1]))) from None
        if found := re.search(r"inside string starting at row (\d+)", str(error)):
            raise Refusal(_open_quote(int(found[1]) + 1)) from None
        raise Refusal(f"this cannot be read as a table ({error}).") from None


def _refuse_swallowed_rows(cells: pd.DataFrame, delimiter: str) -> None:
    """Two stray quotes make one cell of all the rows between them."""
    for _, column in cells.items():
        for row, text in column[column.str.contains("\n", regex=False)].items():
            if text.count(delimiter) >= max(cells.shape[1] - 1, 1) * text.count("\n"):
                raise Refusal(_open_quote(row))


def _open_quote(row: int) -> str:
    return f'row {row} opens a quotation mark (") and does not close it.'


def too_many_cells(row: int) -> str:
    return (
        f"row {row} has more cells than the header. A label or a number that holds the "
        "separator needs quotation marks around it."
    )
