"""How much the reader takes. Past a limit it refuses before doing the work."""

from turnout_core.errors import DataError

MEGABYTE = 2**20
LIMITS = {
    "megabytes": 200,
    "megabytes unpacked": 500,
    "rows": 2_000_000,
    "columns": 5_000,
    "values": 50_000_000,
    "population cells": 500_000,
    "categories": 20_000,
    # Unless the column is chosen, or results cover it: so many labels are more often identifiers.
    "guessed categories": 5_000,
    "waves": 50,
    "answers": 50,
    "parties": 300,
    # For the process that parses a binary format:
    "seconds": 30,
    "seconds a megabyte": 5,
    "megabytes of memory": 3_000,
}


class Refusal(DataError):
    """A file cannot be read any further. The message leaves the file's name to the report."""


def enforce(what: str, amount: float) -> None:
    if amount > LIMITS[what]:
        raise Refusal(
            f"it has {amount:,.0f} {what} and the limit is {LIMITS[what]:,}. "
            "Keep only the rows and columns you need."
        )


def enforce_shape(rows: int, columns: int) -> None:
    enforce("rows", rows)
    enforce("columns", columns)
    enforce("values", rows * columns)
