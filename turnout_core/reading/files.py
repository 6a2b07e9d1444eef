"""From a file of any supported format, or a DataFrame, to a grid of clean text cells."""

import datetime
import gzip
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from turnout_core.data import words
from turnout_core.reading import decoding, delimited, limits, numbers
from turnout_core.reading.limits import MEGABYTE, Refusal

EXTENSIONS = ("csv", "tsv", "txt", "xlsx", "xlsm", "xls", "parquet", "sav", "zsav", "dta", "gz")
_OTHER_FORMAT = "Save it as CSV, Excel (.xlsx), Parquet, SPSS or Stata."


@dataclass(frozen=True, eq=False)
class Grid:
    """Text cells, indexed by the file's row numbers. A blank cell is the empty string.

    Formats that store column names give `names`; `orders` holds their value labels in order.
    `rival` is a code page that would read the text differently and just as plausibly.
    """

    cells: pd.DataFrame
    names: list[str] | None = None
    orders: dict[int, list[str]] = field(default_factory=dict)
    delimiter: str | None = None
    rival: str | None = None


@dataclass(frozen=True, eq=False)
class Source:
    """A named table. What is parsed from it lives and dies with this object."""

    name: str
    content: bytes | Path | pd.DataFrame
    parsed: dict[Any, Any] = field(default_factory=dict, repr=False)

    def sheets(self) -> list[str]:
        """A workbook's sheets; none for any other format, or for a file that does not open."""
        if "sheets" not in self.parsed:
            try:
                content = b"" if isinstance(self.content, pd.DataFrame) else self._bytes()
                self.parsed["sheets"] = _workbook(content).sheet_names if _is_excel(content) else []
            except Refusal:
                self.parsed["sheets"] = []
        return self.parsed["sheets"]

    def grid(self, sheet: str | None, encoding: str | None, delimiter: str | None) -> Grid:
        if isinstance(self.content, pd.DataFrame):
            return _from_frame(self.content)
        content, suffix = self._bytes(), Path(self.name).suffix.lower()
        if _is_excel(content):
            return _from_excel(content, sheet)
        if content.startswith(b"PAR1"):
            return _from_parquet(content)
        if content.startswith((b"$FL2", b"$FL3")):
            return _from_statistics(content, "SPSS", encoding)
        if content.startswith(b"<stata_dta>") or suffix == ".dta":
            return _from_statistics(content, "Stata", encoding)
        if content.startswith(b"%PDF"):
            raise Refusal(f"this is an archive or a document, not a table. {_OTHER_FORMAT}")
        text, rival = decoding.decode(content, encoding)
        cells, delimiter = delimited.split(text, delimiter)
        return Grid(cells.apply(words.clean_column), delimiter=delimiter, rival=rival)

    def _bytes(self) -> bytes:
        content = self.content
        if isinstance(content, Path):
            try:
                limits.enforce("megabytes", np.ceil(content.stat().st_size / MEGABYTE))
                with content.open("rb") as file:
                    content = file.read(limits.LIMITS["megabytes"] * MEGABYTE + 1)
            except OSError as error:
                raise Refusal(f"{self.content!s} cannot be opened ({error.strerror}).") from None
        limits.enforce("megabytes", np.ceil(len(content) / MEGABYTE))
        if content.startswith(b"\x1f\x8b"):
            with _opening("gzip"):
                most = limits.LIMITS["megabytes"] * MEGABYTE
                content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(most + 1)
            limits.enforce("megabytes", np.ceil(len(content) / MEGABYTE))
        if not content.strip():
            raise Refusal("the file is empty.")
        return content


@contextmanager
def _opening(kind: str) -> Iterator[None]:
    """Each library has its own errors for a damaged file; Rust's panic is no `Exception`."""
    try:
        yield
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise Refusal(
            f"this {kind} file is damaged or locked with a password ({error}). Export it again."
        ) from None


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else numbers.written(float(str(value)))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)


def _as_text(values: pd.Series) -> pd.Series:
    if values.dtype == object:
        return words.clean_column(values.where(values.notna(), None).map(_text).astype(str))
    codes, distinct = pd.factorize(values)
    texts = pd.Series([*map(_text, distinct), ""], dtype=str)
    return words.clean_column(texts).iloc[codes].set_axis(values.index)


def _from_frame(frame: pd.DataFrame) -> Grid:
    limits.enforce_shape(*frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    columns = [frame.iloc[:, place] for place in range(frame.shape[1])]
    orders = {
        place: [words.clean(_text(label)) for label in column.cat.categories]
        for place, column in enumerate(columns)
        if isinstance(column.dtype, pd.CategoricalDtype)
    }
    cells = pd.DataFrame(dict(enumerate(map(_as_text, columns))), index=frame.index)
    return Grid(cells, [words.clean(_text(name)) for name in frame.columns], orders)


def _from_parquet(content: bytes) -> Grid:
    import pyarrow.parquet as pq

    with _opening("Parquet"):
        about = pq.read_metadata(io.BytesIO(content))
        limits.enforce_shape(about.num_rows, about.num_columns)
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.enforce("megabytes unpacked", size / MEGABYTE)
        # A long label is stored once however often it is used, so measure it before expanding it.
        schema = about.schema.to_arrow_schema()
        flat = [column.name for column in schema if column.type.num_fields == 0]
        table = pq.ParquetFile(io.BytesIO(content), read_dictionary=flat).read(flat)
        frame = table.to_pandas()
        size = sum(
            int(
                np.array([len(str(c)) for c in column.cat.categories] + [0])[column.cat.codes].sum()
            )
            for _, column in frame.select_dtypes("category").items()
        )
        limits.enforce("megabytes unpacked", size / MEGABYTE)
    return _from_frame(frame)


def _from_statistics(content: bytes, kind: str, encoding: str | None) -> Grid:
    import pyreadstat

    read: Any = pyreadstat.read_sav if kind == "SPSS" else pyreadstat.read_dta
    with _opening(kind):
        _, about = read(io.BytesIO(content), metadataonly=True, encoding=encoding)
        rows = about.number_rows or 0
        limits.enforce_shape(rows, about.number_columns)
        width = sum(about.variable_storage_width.values())
        limits.enforce("megabytes unpacked", rows * width / MEGABYTE)
        # Some writers leave the number of rows out of the header.
        most = min(limits.LIMITS["rows"], limits.LIMITS["values"] // about.number_columns)
        frame, about = read(io.BytesIO(content), encoding=encoding, row_limit=rows or most + 1)
    grid = _from_frame(frame)
    for place, name in enumerate(frame.columns):
        if labels := about.variable_value_labels.get(name):
            by_code = {_text(code): words.clean(label) for code, label in labels.items()}
            codes = grid.cells[place]
            grid.cells[place] = codes.map(by_code).fillna(codes).astype(str)
            grid.orders[place] = list(dict.fromkeys(by_code.values()))
    return grid


def _is_excel(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _workbook(content: bytes) -> Any:
    from python_calamine import CalamineWorkbook

    with _opening("Excel"):
        if content.startswith(b"PK"):
            _check_archive(zipfile.ZipFile(io.BytesIO(content)))
        return CalamineWorkbook.from_filelike(io.BytesIO(content))


def _check_archive(archive: zipfile.ZipFile) -> None:
    """Measure a workbook before it is loaded: one far-off cell makes a sheet huge in memory."""
    limits.enforce("megabytes unpacked", sum(m.file_size for m in archive.infolist()) / MEGABYTE)
    if "xl/workbook.xml" not in archive.namelist():
        raise Refusal(f"this is an archive or a document, not an Excel workbook. {_OTHER_FORMAT}")
    filled_cell = re.compile(rb'[<:]c (?:[^<>]*? )?r="([A-Z]+)(\d+)"[^<>]*(?<!/)>')
    for member in archive.infolist():
        rows, last, tail = 0, b"", b""
        with archive.open(member) as part:
            while chunk := part.read(4 * MEGABYTE):
                if found := filled_cell.findall(tail + chunk):
                    letters, row_numbers = map(set, zip(*found, strict=True))
                    rows = max(rows, *map(int, row_numbers))
                    last = max(last, *letters, key=lambda name: (len(name), name))
                tail = chunk[-200:]
        limits.enforce_shape(rows, sum((c - 64) * 26**i for i, c in enumerate(reversed(last))))


def _from_excel(content: bytes, sheet: str | None) -> Grid:
    book = _workbook(content)
    names = book.sheet_names
    with _opening("Excel"):
        if sheet is None:
            shapes = {n: (s.height, s.width) for n in names for s in [book.get_sheet_by_name(n)]}
            tables = [name for name in names if min(shapes[name]) > 1]
            if len(tables) > 1:
                raise Refusal(f'choose a sheet ("sheet" in a recipe) from {_quoted(tables)}.')
            sheet = tables[0] if tables else max(names, key=shapes.__getitem__)
        if (found := words.find(sheet, names)) is None:
            raise Refusal(f"there is no sheet {sheet!r}; choose from {_quoted(names)}.")
        rows = book.get_sheet_by_name(found).to_python(skip_empty_area=False)
    return Grid(_from_frame(pd.DataFrame(rows, dtype=object)).cells)


def _quoted(names: list[str]) -> str:
    return ", ".join(map(repr, names))
