"""The dimensions that the user asks for, the columns each poll needs, and those nothing has."""

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.data.dataset import Dataset
from turnout_core.data.groups import is_grouping
from turnout_core.reading import matching
from turnout_core.reading.parts import SurveyPart
from turnout_core.reading.result import Reading


def asked_for(reading: Reading) -> tuple[str, ...]:
    """The chosen dimensions as the population names them; none leaves the choice to `Dataset`."""
    if reading.population.cells is None:
        return ()
    found = [_asked_dimension(wanted, reading) for wanted in reading.asked.dimensions]
    return tuple(name for name in reading.population.dimensions if name in found)


def needed(part: SurveyPart, reading: Reading) -> list[str]:
    """The poll's finest columns that tell of a dimension. A row that lacks one is left out."""
    cells, asked = reading.population.cells, reading.dimensions
    if cells is None:
        return []
    kept = [name for name in part.columns if name in asked or not asked]
    for lacking in (name for name in asked if name not in part.columns):
        kept += [
            name
            for name in part.columns
            if name not in kept
            and (is_grouping(cells, name, lacking) or is_grouping(cells, lacking, name))
        ]
    for name in kept[::-1]:
        if name not in asked and any(is_grouping(cells, name, c) for c in kept if c != name):
            kept.remove(name)
    if not kept and not part.log.failed:
        cause = (
            "it has no column in common with the population. Choose which hold "
            f'{listing(asked or list(reading.population.dimensions))} ("columns" in a recipe).'
        )
        part.log.add("error", cause)
    return kept


def warn_of_gaps(reading: Reading, data: Dataset) -> None:
    """Say which of the population's columns nothing speaks of, and which a poll lacks."""
    if not data.surveys:
        return
    told = [column for poll in data.surveys for column in poll.table if column in data.columns]
    if choices := data.choices:
        told += [c for poll in choices.polls for c in poll.table if c in data.columns]
    told += [column for margin in data.margins if margin.fitted for column in margin.by]

    def is_silent(name: str) -> bool:
        if name in data.dimensions:
            return not any(data.is_grouping(c, name) or data.is_grouping(name, c) for c in told)
        return not reading.asked.dimensions and not any(
            data.is_grouping(name, other) for other in data.dimensions
        )

    for name in filter(is_silent, reading.population.dimensions):
        coarser = [other for other in data.dimensions if data.is_grouping(other, name)]
        result = "turnout is not modelled by that"
        if name in data.dimensions:
            result = "its effects rest on the priors"
        elif coarser:
            result = f"turnout is modelled by {coarser[0]!r}, which groups it"
        cause = f"no poll and no fitted results have the population's {name!r}, so {result}."
        reading.population.log.add("warning", cause)


def _asked_dimension(wanted: str, reading: Reading) -> str | None:
    population = reading.population
    by_column = {about.column: name for name, about in population.dimensions.items()}
    name = words.find(wanted, population.dimensions) or by_column.get(
        words.find(wanted, by_column) or ""
    )
    if name is not None or any(
        f.column == wanted for f in population.log.findings if f.level == "error"
    ):
        return name
    for part in reading.surveys:
        table = part.table
        column = words.find(wanted, table.columns) if table else None
        if table and column and matching.looks_like_ids(table.rows[column]):
            part.log.add("error", matching.IDENTIFIERS, column, rows=len(table.rows))
            return None
    cause = (
        "it is chosen as a dimension but missing; choose from "
        f"{listing(list(population.dimensions))}."
    )
    population.log.add("error", cause, wanted)
    return None
