"""Numbers as people write them: decimal commas, thousands separators and percent signs."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from turnout_core.data import words
from turnout_core.reading.report import Log

Kind = Literal["count", "weight", "measure"]
_SIMPLE = r"[0-9]{1,15}"


def _notation(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+"
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d{{1,2}})?"
    return re.compile(rf"[-+]?(?:{grouped}(?:[{decimal}]\d*)?|{plain})", re.ASCII)


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}


_FLAG = re.compile(
    r"(?:(?<=[\d%:.]) (?:[bcdefnprsuz]{1,3}|[EFPR])|(?<=\d{3})[eprEPR]"
    r"|(?<=[\d%]) ?(?:[(\[](?:[a-jn-z]{1,3}|[A-JN-Z]|note \d+)[)\]]"
    r"|\[\d\]|\*{1,3}|[†‡]|[¹²³⁴-⁹]+⁾?))$"
)


def unflagged(text: str) -> str:
    """A figure without its mark for provisional, estimated or footnoted: `1234 p`, `1234*`."""
    return text if text[-1:].isdecimal() else _FLAG.sub("", text)


@lru_cache(maxsize=4096)
def readings(text: str) -> tuple[float, float]:
    """The number if the decimal mark is a point, and if it is a comma; NaN where it is none."""
    text = (
        unicodedata.normalize("NFKC", unflagged(text)).lower().replace("−", "-").replace("’", "'")
    )
    text = text.removesuffix("%").strip()
    point, comma = (
        float(re.sub(rf"[^-+e\d{mark}]", "", text).replace(",", "."))
        if len(text) < 40 and notation.fullmatch(text)
        else np.nan
        for mark, notation in _NOTATIONS.items()
    )
    return point, comma


def is_number(text: str) -> bool:
    point, comma = readings(text)
    return point == point or comma == comma


def is_year(text: str) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d(\.0)?(-\d\d-\d\d)?", text))


def is_missing(text: str) -> bool:
    return words.label_is(unflagged(text), "missing")


def is_nil(text: str) -> bool:
    """Statistical tables write a dash for zero."""
    return words.key(text) == "-"


def is_numeric(values: pd.Series) -> bool:
    """Whether most of what a column holds is numbers."""
    sample = values[values != ""].iloc[:: max(1, len(values) // 300)].tolist()
    marks = [is_number(text) for text in sample if not (is_missing(text) or is_nil(text))]
    return sum(marks) > len(marks) / 2


def parse(
    values: pd.Series, kind: Kind, decimal: str | None, hint: str | None, log: Log
) -> pd.Series:
    """A column as numbers: NaN where it is blank or not a number.

    `1,234` reads two ways. `decimal` settles that; failing it, the column's other values do; then
    `hint`, from the rest of the file. Counts that stay in doubt are an error.
    """
    simple = values.str.fullmatch(_SIMPLE).to_numpy(bool)
    numbers = pd.Series(np.nan, index=values.index, name=values.name)
    numbers[simple] = values[simple].astype("int64[pyarrow]").to_numpy(float)
    codes, distinct = pd.factorize(values[~simple])
    point, comma = np.array([readings(text) for text in distinct.tolist()]).reshape(-1, 2).T
    doubtful = ~np.isnan(point) & ~np.isnan(comma) & (point != comma)
    if doubtful.any() and decimal is None:
        texts = distinct[doubtful].tolist()
        decimal = decimal_mark(distinct.tolist()) or _likely_mark(texts, numbers[simple], kind)
        decimal = decimal or hint or (None if kind == "count" else _mark_in(texts[0]))
        first = int(doubtful.argmax())
        if decimal is None:
            log.add(
                "error",
                f"this is either {point[first]:g} or {comma[first]:g}. Choose the decimal mark "
                '("decimal" in a recipe).',
                str(values.name),
                texts[0],
                doubtful[codes].sum(),
            )
    chosen, other = (comma, point) if decimal == "," else (point, comma)
    numbers[~simple] = np.where(np.isnan(chosen), other, chosen)[codes]
    return numbers


def decimal_mark(texts: list[str]) -> str | None:
    """The mark that some of `texts` need and none rules out."""
    needed = {
        "." if np.isnan(comma) else ","
        for point, comma in map(readings, texts)
        if np.isnan(point) != np.isnan(comma)
    }
    return needed.pop() if len(needed) == 1 else None


def _mark_in(text: str) -> str:
    return "." if "." in text else ","


def _likely_mark(doubtful: list[str], whole: pd.Series, kind: Kind) -> str | None:
    """Judge `1,234` by the whole numbers beside it: 5678 has no separator, and 987 needs none."""
    mark = _mark_in(doubtful[0])
    if kind == "measure" or (whole >= 1000).any():
        return mark if kind != "count" or mark == "." else None
    if len(doubtful) >= 3 and (whole >= 100).any():
        return "," if mark == "." else "."
    return None
