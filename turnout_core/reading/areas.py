"""From a table with a row for each region to the predictors of `Areas`."""

import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.data.dataset import Areas
from turnout_core.reading import matching, numbers
from turnout_core.reading.columns import match_columns, resembling
from turnout_core.reading.limits import Refusal
from turnout_core.reading.parts import AreaPart, PopulationPart
from turnout_core.reading.table import Table


def read_areas(part: AreaPart, table: Table, population: PopulationPart) -> None:
    choices, log, dimensions = part.choices, part.log, population.dimensions
    if not dimensions:
        return
    table = table.filtered(choices, log)
    found = match_columns(table, choices, dimensions, log, choices.predictors)
    found = found or resembling(table, choices, dimensions, {}, log, choices.predictors)
    if not found:
        raise Refusal(
            f"none of its columns ({listing(table.columns)}) is in the population, which has "
            f'{listing(list(dimensions))}. Choose the one with the areas ("columns" in a recipe).'
        )
    by = max(found, key=lambda name: table.rows[found[name]].nunique())
    part.settle_columns({by: found[by]})
    areas = _areas(part, table.rows[found[by]], dimensions[by])
    figures = pd.DataFrame({by: areas})
    for column in _predictors(part, table, set(found.values())):
        name = f"{column}_value" if column == by else column
        figures[name] = _figures(part, table, table.rows.loc[areas.index, column], areas)
    part.areas = Areas(by, figures, part.source.name)


def _areas(part: AreaPart, labels: pd.Series, dimension: matching.Dimension) -> pd.Series:
    """The category of each row that is used. Each category needs exactly one row."""
    log, column = part.log, str(labels.name)
    match = matching.match_labels(labels, dimension, part.choices, wider=False)
    part.matches[dimension.name] = match
    present = set(match.categories.values())
    absent = [category for category in dimension.categories if category not in present]
    if not absent and match.unknown:  # a national row, or a file of the whole country
        cause = "left out, as the population has no such area."
        spare = labels[labels.isin(match.unknown)]
        totals = words.each(spare, words.is_total, bool)
        log.values("note", cause, spare[totals])
        log.values("warning", cause, spare[~totals])
        match.categories |= dict.fromkeys(match.unknown)
        match.unknown, match.suggested, labels = [], {}, labels.drop(spare.index)
    areas = matching.apply_match(labels, match, dimension, log).dropna()
    if absent := [c for c in absent if c not in match.suggested.values()]:
        log.add("error", f"there is no row for {listing(absent, 20)}.", column)
    cause = "the area has more than one row. Keep one with a row filter."
    log.values("error", cause, areas[areas.duplicated(keep=False)])
    return areas


def _predictors(part: AreaPart, table: Table, labels: set[str]) -> list[str]:
    if chosen := part.choices.predictors:
        found = (table.column(name, "as a predictor", part.log) for name in chosen)
        return list(dict.fromkeys(filter(None, found)))
    columns = [
        column
        for column in table.numeric
        if column not in labels | table.unnamed
        and not (words.mentions(column, "code") or words.mentions(column, "identifier"))
        and table.rows[column].nunique() > 1
    ]
    if not columns:
        raise Refusal(f"no column of {listing(table.columns)} holds numbers to predict from.")
    part.settle(predictors=columns)
    return columns


def _figures(part: AreaPart, table: Table, values: pd.Series, areas: pd.Series) -> pd.Series:
    log, column = part.log, str(values.name)
    # In a file with commas between its cells, a point is the decimal mark.
    hint = table.decimal_hint or ("." if table.delimiter == "," else None)
    figures = numbers.parse(values, "count", part.choices.decimal, hint, log)
    for text, where in list(areas[figures.isna()].groupby(values, sort=False))[:5]:
        cause = (
            f"there is no number for {listing(where.tolist())}. Fill it in, or choose other "
            "predictors (--predictors)."
        )
        log.add("error", cause, column, str(text), len(where))
    if figures.nunique(dropna=False) == 1 and figures.notna().all():
        log.add("error", "it is the same in every area, so it predicts nothing.", column)
    return figures
