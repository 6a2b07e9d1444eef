"""From a file of any supported format, or a DataFrame, to a grid of clean text cells."""

import gzip
import io
import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from turnout_core.data import words
from turnout_core.reading import decoding, delimited, limits, native
from turnout_core.reading.limits import MEGABYTE, Refusal
from turnout_core.reading.native_child import as_text

EXTENSIONS = ("csv", "tsv", "txt", "xlsx", "xlsm", "xls", "parquet", "sav", "zsav", "dta", "gz")


@dataclass(frozen=True, eq=False)
class Grid:
    """Text cells, indexed by the file's row numbers. A blank cell is the empty string.

    Formats that store column names give `names`; `orders` holds their value labels in order.
    `rival` is a code page that would read the text differently and just as plausibly.
    `withheld` has the labels of the cells that the file marks as missing, which are blank in
    `cells`. `recoded` is the encoding that was used in place of the one that it declares.
    """

    cells: pd.DataFrame
    names: list[str] | None = None
    orders: dict[int, list[str]] = field(default_factory=dict)
    delimiter: str | None = None
    rival: str | None = None
    questions: dict[int, str] = field(default_factory=dict)
    withheld: dict[int, pd.Series] = field(default_factory=dict)
    recoded: str | None = None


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
                names = _workbook(content, None, names_only=True)[0] if _is_excel(content) else {}
                self.parsed["sheets"] = names.get("sheets", [])
            except Refusal:
                self.parsed["sheets"] = []
        return self.parsed["sheets"]

    def grid(self, sheet: str | None, encoding: str | None, delimiter: str | None) -> Grid:
        if isinstance(self.content, pd.DataFrame):
            return _from_frame(self.content)
        content, suffix = self._bytes(), Path(self.name).suffix.lower()
        if _is_excel(content):
            return self._sheet(content, sheet)
        if content.startswith(b"PAR1"):
            return _grid(*native.parse("Parquet", content))
        if content.startswith((b"$FL2", b"$FL3")):
            return _from_statistics(content, "SPSS", encoding)
        if content.startswith(b"<stata_dta>") or suffix == ".dta":
            return _from_statistics(content, "Stata", encoding)
        if content.startswith(b"%PDF"):
            raise Refusal(f"this is an archive or a document, not a table. {native.OTHER_FORMAT}")
        text, rival = decoding.decode(content, encoding)
        cells, delimiter = delimited.split(text, delimiter)
        return Grid(cells.apply(words.clean_column), delimiter=delimiter, rival=rival)

    def _sheet(self, content: bytes, sheet: str | None) -> Grid:
        found = sheet and words.find(sheet, self.sheets())
        if sheet and not found and (names := self.sheets()):
            raise Refusal(f"there is no sheet {sheet!r}; choose from {_quoted(names)}.")
        answer, codes = _workbook(content, found or None)
        self.parsed["sheets"] = answer["sheets"]
        if tables := answer.get("tables"):
            raise Refusal(f'choose a sheet ("sheet" in a recipe) from {_quoted(tables)}.')
        return _grid(answer, codes)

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
            try:
                most = limits.LIMITS["megabytes"] * MEGABYTE
                content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(most + 1)
            except (OSError, EOFError, zlib.error) as error:
                raise native.damaged("gzip", str(error)) from None
            limits.enforce("megabytes", np.ceil(len(content) / MEGABYTE))
        if not content.strip():
            raise Refusal("the file is empty.")
        return content


def _text(value: Any) -> str:
    return as_text(float(str(value)) if isinstance(value, np.floating) else value)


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


def _grid(answer: dict[str, Any], codes: np.ndarray) -> Grid:
    """The grid of what a native parser found."""
    index, cells, withheld = pd.RangeIndex(1, codes.shape[1] + 1), {}, {}
    for place, texts in enumerate(answer["texts"]):
        cells[place] = words.clean_column(_storable(texts)).iloc[codes[place]].set_axis(index)
        if (missing := np.isin(codes[place], answer.get("missing", {}).get(str(place), []))).any():
            withheld[place], cells[place] = cells[place][missing], cells[place].mask(missing, "")

    def cleaned(texts: list[Any]) -> list[str]:
        return [words.clean(text) for text in _storable([as_text(text) for text in texts])]

    return Grid(
        pd.DataFrame(cells, index),
        cleaned(answer["names"]) if "names" in answer else None,
        {int(place): cleaned(order) for place, order in answer.get("orders", {}).items() if order},
        questions={i: text for i, text in enumerate(cleaned(answer.get("questions", []))) if text},
        withheld=withheld,
    )


def _storable(texts: list[str]) -> pd.Series:
    try:
        return pd.Series(texts, dtype=str)
    except UnicodeError:  # half of a surrogate pair
        return pd.Series([text.encode(errors="replace").decode() for text in texts], dtype=str)


def _from_statistics(content: bytes, kind: str, encoding: str | None) -> Grid:
    answer, codes = native.parse(kind, content, encoding=encoding)
    return replace(_grid(answer, codes), recoded=None if encoding else answer["encoding"])


def _is_excel(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _workbook(
    content: bytes, sheet: str | None, *, names_only: bool = False
) -> tuple[dict[str, Any], np.ndarray]:
    return native.parse("Excel", content, sheet=sheet, names_only=names_only)


def _quoted(names: list[str]) -> str:
    return ", ".join(map(repr, names))
