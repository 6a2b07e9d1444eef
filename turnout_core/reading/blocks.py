"""Several tables under one another, each with the same header and titles of its own."""

from itertools import pairwise, takewhile

import numpy as np
import pandas as pd

from turnout_core.reading import header, numbers
from turnout_core.reading.header import Row, Shape
from turnout_core.reading.limits import Refusal
from turnout_core.reading.report import Log

BLOCK = "Block"


def joined(
    above: pd.DataFrame, names: Row, body: pd.DataFrame, shape: Shape, log: Log
) -> tuple[pd.DataFrame, dict[str, pd.Series], list[int]]:
    """The blocks' rows, a column for each title that differs, and those titles' first rows.

    `above` is what stands over the first header, whose lowest row is `names`.
    """
    if not shape.numeric or len(shape.used) > 400:
        return body, {}, []
    again = np.flatnonzero((body == names).all(axis=1))
    _refuse_other_tables(body.drop(body.index[again]), shape)
    if not len(again):
        return body, {}, []
    blocks, titles = [], [_lines(above)]
    for start, end in pairwise([-1, *again]):
        block = body.iloc[start + 1 : end]
        size = len(block) - header.count_footnotes(block, shape)
        # With no blank row between the blocks, a title follows the figures at once.
        while size and len(_lines(block.iloc[size:])) < len(titles[0]):
            if any(numbers.is_number(block.iloc[size - 1, i]) for i in shape.numeric):
                break
            size -= 1
        blocks.append(block.iloc[:size])
        titles.append(_lines(block.iloc[size:]))
    if not any(titles[1:]):
        return body, {}, []
    blocks.append(body.iloc[again[-1] + 1 :])
    columns: dict[str, pd.Series] = {}
    varying = []
    for lines in zip(*(reversed(each) for each in titles), strict=False):
        keys, labels = zip(*(_keyed(text) for _, text in lines), strict=True)
        keyed = len(set(keys)) == 1 and keys[0]
        if len(set(labels)) > 1 and (keyed or not columns):
            labels = labels if keyed else _differences([text for _, text in lines])
            each = [pd.Series(x, block.index, str) for x, block in zip(labels, blocks, strict=True)]
            columns[keys[0] if keyed and len(keys[0].split()) <= 3 else BLOCK] = pd.concat(each)
            varying.append(lines[0][0])
    rows = pd.concat(blocks)
    if (
        not columns
        and not all(titles)
        and rows.iloc[:, 0][rows.iloc[:, 0] != ""].duplicated().any()
    ):
        raise _several(body.index[again[0]])
    told = f", whose titles give the column {', '.join(map(repr, columns))}" if columns else ""
    log.add("note", f"it has {len(blocks)} blocks with the same header{told}.")
    return rows, columns, varying


def _lines(rows: pd.DataFrame) -> list[tuple[int, str]]:
    texts = ["\t".join(filter(None, row)) for row in rows.tail(60).to_numpy().tolist()]
    return [(row, text) for row, text in zip(rows.index[-60:], texts, strict=True) if text]


def _keyed(line: str) -> tuple[str, str]:
    """`Sex: Male`, in one cell or two, as a name and a label."""
    name, mark, label = line.partition(":" if ":" in line else "\t")
    return (name.strip(), " ".join(label.split())) if mark and label.strip() else ("", line)


def _differences(lines: list[str]) -> tuple[str, ...]:
    """Titles without the words at either end that they all have."""
    parts = [line.split() for line in lines]
    start = _shared(parts)
    end = _shared([part[start:][::-1] for part in parts])
    short = [" ".join(part[start : len(part) - end]).strip(" ,;:()-") for part in parts]
    return tuple(short if all(short) else lines)


def _shared(lines: list[list[str]]) -> int:
    return len(list(takewhile(lambda each: len(set(each)) == 1, zip(*lines, strict=False))))


def _refuse_other_tables(body: pd.DataFrame, shape: Shape) -> None:
    """Another header, set off from the rows above it and with figures under it."""
    filled = (body != "").sum(axis=1).to_numpy()
    for place in np.flatnonzero((filled[1:-1] >= shape.least) & (filled[:-2] < 2))[:200] + 1:
        row, below = body.iloc[place].tolist(), body.iloc[place + 1].tolist()
        named = [row[i] for i in shape.numeric if row[i] and numbers.is_number(below[i])]
        odd = not any(
            numbers.is_number(x) or numbers.is_missing(x) or numbers.is_nil(x) for x in named
        )
        if len(named) > len(shape.numeric) / 2 and odd and filled[:place].max() >= shape.least:
            raise _several(body.index[place])


def _several(row: int) -> Refusal:
    return Refusal(
        f"the file holds more than one table: another begins in row {row}. Keep one, or join them "
        "under one header with a column that tells them apart."
    )
