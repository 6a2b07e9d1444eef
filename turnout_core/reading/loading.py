"""Opening every file's table, with the code page that agrees with the other files."""

from collections.abc import Sequence
from typing import Any

from turnout_core.data import words
from turnout_core.reading import decoding
from turnout_core.reading.cutting import load_table
from turnout_core.reading.parts import Part, SurveyPart
from turnout_core.reading.table import Table


def load_all(parts: Sequence[Part[Any]]) -> None:
    for part in parts:
        _load(part)
    _settle_code_pages(parts)


def tables(parts: Sequence[Part[Any]]) -> list[Table]:
    return [part.table for part in parts if part.table is not None]


def _load(part: Part[Any], encoding: str | None = None) -> None:
    choices = part.choices.replace(encoding=encoding) if encoding else part.choices
    with part.log.catching():
        table = load_table(part.source, choices, nested=not isinstance(part, SurveyPart))
        part.table = part.long = table
        part.log.findings[:] = [
            *(f for f in part.log.findings if f.level == "error"),
            *table.findings,
        ]


def _settle_code_pages(parts: Sequence[Part[Any]]) -> None:
    """Where two code pages fit a file, the other files' labels decide; failing that, say so."""

    def accented(table: Table) -> set[str]:
        found = (label for labels in table.labels.values() for label in labels)
        return {label for label in [*found, *map(words.key, table.columns)] if not label.isascii()}

    for part in parts:
        if part.table is None or part.table.rival is None:
            continue
        sure = set().union(*(accented(table) for table in tables(parts) if table.rival is None))
        rival = part.table.rival
        ours = accented(part.table)
        _load(part, rival)
        theirs = accented(part.table)
        if len(theirs & sure) > len(ours & sure):
            continue
        _load(part)
        if ours != theirs and not (ours - theirs) & sure:
            example = min(ours - theirs)
            other = example.encode("cp1252", "replace").decode(rival, "replace")
            cause = (
                f"read as Windows Western text. If {example!r} should be {other!r}, choose "
                f'{decoding.ENCODINGS[rival]} ("encoding": "{rival}" in a recipe).'
            )
            part.log.add("warning", cause)
