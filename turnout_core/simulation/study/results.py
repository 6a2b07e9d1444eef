"""The results file, and the journal beside it that keeps each fit the moment it ends."""

import io
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock
import numpy as np
import pandas as pd

from turnout_core.disk import once_unread
from turnout_core.errors import DataError
from turnout_core.export import csv_bytes
from turnout_core.simulation.study.columns import COLUMNS, RESULTS_VERSION, in_order
from turnout_core.simulation.study.plan import MODELS, VARIANTS
from turnout_core.simulation.study.tasks import IDENTITY

SUFFIXES = (".parquet", ".csv")


class ResultsFile:
    """A Parquet or CSV table, and `<name>.journal` with the rows not yet merged into it."""

    def __init__(self, path: Path) -> None:
        if path.suffix.lower() not in SUFFIXES:
            raise DataError(f"{path.name}: results go in a {' or '.join(SUFFIXES)} file.")
        self.path = path
        self._journal = path.with_name(f"{path.name}.journal")

    def read(self) -> pd.DataFrame:
        """Every finished row, also while a study runs or after it was killed."""
        # The journal first: a study that ends between the two reads has moved it into the table.
        lines, parts = [], []
        try:
            with suppress(FileNotFoundError):
                lines = self._journal.read_bytes().splitlines()
            with suppress(FileNotFoundError):
                parts.append(parse_results(self.path.read_bytes(), self.path.name))
        except OSError as error:
            raise DataError(f"{self.path}: cannot be read ({error.strerror}).") from None
        rows = []
        for line in lines:
            with suppress(ValueError):  # a kill can cut a line short
                rows += json.loads(line)
        if rows:
            parts.append(_typed(pd.DataFrame(rows, columns=list(COLUMNS)), self._journal.name))
        if not parts:
            return pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS)
        return pd.concat(parts).drop_duplicates(IDENTITY, keep="last", ignore_index=True)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the file against other studies; on leaving, merge the journal into the table."""
        lock = filelock.FileLock(self.path.with_name(f"{self.path.name}.lock"), blocking=False)
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except filelock.Timeout:
            raise DataError(f"{self.path.name}: another study is writing to this file.") from None
        except OSError as error:
            raise DataError(f"{self.path}: cannot be written ({error.strerror}).") from None
        try:
            yield
        finally:
            try:
                self._merge()
            finally:
                with suppress(OSError):
                    Path(lock.lock_file).unlink()
                lock.release()

    def add(self, rows: list[dict[str, Any]]) -> None:
        """Put rows on disk for good. Call it within `writing`."""
        line = json.dumps([row | {"format_version": RESULTS_VERSION} for row in rows])
        with self._journal.open("a", encoding="utf-8") as journal:
            journal.write(f"\n{line}")
            journal.flush()
            os.fsync(journal.fileno())

    def _merge(self) -> None:
        if not self._journal.exists():
            return
        table, draft = self.read(), self.path.with_name(f"{self.path.name}.part")
        try:
            with draft.open("wb") as file:
                file.write(results_bytes(table, self.path.suffix))
                file.flush()
                os.fsync(file.fileno())
            once_unread(lambda: draft.replace(self.path))
        except OSError as error:
            raise DataError(
                f"{self.path}: cannot be written ({error.strerror}). The fits are safe in "
                f"{self._journal.name}; run the same command again."
            ) from None
        once_unread(self._journal.unlink)


def results_bytes(table: pd.DataFrame, suffix: str) -> bytes:
    table = in_order(table)
    if suffix.lower() == ".parquet":
        return table.to_parquet(index=False)
    return csv_bytes(table)


def parse_results(content: bytes, name: str) -> pd.DataFrame:
    """A results table from the bytes of a Parquet or CSV file."""
    try:
        parquet = content.startswith(b"PAR1")
        table = pd.read_parquet(io.BytesIO(content)) if parquet else _csv(content)
    except UnicodeDecodeError:
        raise DataError(f"{name}: this is not UTF-8 text; save it as CSV UTF-8.") from None
    except (ValueError, OSError) as error:
        raise DataError(f"{name}: this is not a study's results ({error}).") from None
    table = _typed(table.dropna(how="all"), name)
    if len(twice := table[table.duplicated(IDENTITY)]):
        row = ", ".join(map(str, twice[IDENTITY].iloc[0]))
        raise DataError(f"{name}, column 'seed': the fit ({row}) is there twice.")
    return table


def _csv(content: bytes) -> pd.DataFrame:
    """As text, allowing for a trip through a spreadsheet or R."""
    text = re.sub(r"\Asep=.\r?\n", "", content.decode(json.detect_encoding(content)))
    separator = max(",;\t|", key=text.lstrip().partition("\n")[0].count)
    table = pd.read_csv(io.StringIO(text), sep=separator, dtype=str, keep_default_na=False)
    table = table.rename(columns=lambda column: column.strip().lower())
    table = table.apply(lambda column: column.str.strip()).replace(["", "NA", "NaN"], None)
    if separator == ",":
        return table
    return table.replace(r"^(-?\d+),(\d+([eE][-+]?\d+)?)$", r"\1.\2", regex=True)


def _typed(table: pd.DataFrame, name: str) -> pd.DataFrame:
    def refuse(column: str, bad: pd.Series, expected: str) -> None:
        if bad.any():
            value = table.loc[bad, column].astype(object).fillna("").iloc[0]
            raise DataError(f"{name}, column {column!r}: {str(value)!r} is not {expected}.")

    if "format_version" in table:
        newer = pd.to_numeric(table["format_version"], errors="coerce") != RESULTS_VERSION
        refuse("format_version", newer, f"version {RESULTS_VERSION}, which this release reads")
    if missing := [column for column in COLUMNS if column not in table]:
        raise DataError(f"{name}: column {missing[0]!r} is missing; is it a study's results?")
    refuse("model", ~table["model"].isin(MODELS), "a model")
    refuse("variant", ~table["variant"].isin(VARIANTS), "a variant")
    for column, kind in COLUMNS.items():
        if kind == "str":
            table[column] = table[column].astype(object).fillna("")
        elif kind == "bool":
            words = table[column].astype(object).fillna(False).astype(str).str.lower()
            refuse(column, ~words.isin(["true", "false"]), "true or false")
            table[column] = words == "true"
        else:
            numbers = pd.to_numeric(table[column], errors="coerce").astype(np.float64)
            # A chain that never moves has an infinite R-hat.
            sound = numbers.notna() if column == "max_rhat" else np.isfinite(numbers)
            refuse(column, table[column].notna() & ~sound, "a number")
            if kind == "int64":
                refuse(column, numbers % 1 != 0, "a whole number")
            table[column] = table[column].astype(np.float64)  # exact, unlike `to_numeric`
    return table.astype(COLUMNS)
