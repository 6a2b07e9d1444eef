"""Tables as CSV that a spreadsheet opens without running anyone's text as a formula."""

import re
from typing import Any

import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")


def as_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would evaluate, such as `=1+1`."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def to_csv(table: pd.DataFrame) -> str:
    """The table without its index. Numbers stay numbers; headers and labels stay text."""
    safe = table.copy()
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, table.iloc[:, position].astype(object).map(as_text))
    safe.columns = [as_text(name) for name in table.columns]
    return safe.to_csv(index=False, lineterminator="\n")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """`to_csv` as a file. The byte-order mark makes Excel read accents rightly."""
    return to_csv(table).encode("utf-8-sig")
