"""Changes to a recipe that touch more than one setting."""

from collections.abc import Mapping
from typing import Any

from turnout_core.data import bands, words
from turnout_core.errors import DataError
from turnout_core.reading import roles
from turnout_core.reading.parts import Choices, Part
from turnout_core.reading.recipe import Recipe
from turnout_core.reading.result import Reading


def recoded(entry: Choices, dimension: str, changes: Mapping[str, str | None]) -> Choices:
    """`entry` with more of a dimension's labels matched to categories, or left out."""
    name = words.find(dimension, entry.recode) or dimension
    changed = set(map(words.key, changes))
    kept = {k: v for k, v in entry.recode.get(name, {}).items() if words.key(k) not in changed}
    return entry.replace(recode={**entry.recode, name: {**kept, **changes}}) if changes else entry


def with_suggestions(reading: Reading) -> Recipe:
    """The recipe with every suggested match made the user's own."""

    def accepted(entry: Choices, part: Part[Choices]) -> Choices:
        for dimension, match in part.matches.items():
            entry = recoded(entry, dimension, match.suggested)
        return entry

    return reading.edited(accepted)


def renamed(reading: Reading, old: str, new: str) -> Recipe:
    """The recipe with a dimension under a new name, wherever it is mentioned."""
    new = roles.usable_name(new)
    if words.find(new, set(reading.population.dimensions) - {old}):
        raise DataError(f"Another dimension is already called {new!r}.")

    def name(given: str | None) -> str | None:
        return new if given and words.find(given, [old]) else given

    def rekeyed(by_dimension: Mapping[str, Any]) -> dict[str | None, Any]:
        return {name(dimension): value for dimension, value in by_dimension.items()}

    def changed(entry: Choices, part: Part[Choices]) -> Choices:
        columns = {column: name(role) for column, role in entry.columns.items()}
        found = {column: new for column, role in part.choices.columns.items() if role == old}
        return entry.replace(columns=columns | found, recode=rekeyed(entry.recode))

    recipe = reading.edited(changed)
    return recipe.replace(
        population=recipe.population.replace(scale=rekeyed(recipe.population.scale)),
        dimensions=list(map(name, recipe.dimensions)),
        order=rekeyed(recipe.order),
        labels=rekeyed(recipe.labels),
    )


def coarser_bands(reading: Reading, dimension: str) -> dict[str, str | None]:
    """The merges that would put the population's ages into another file's wider bands."""
    ours = reading.population.matches[dimension].categories
    for part in reading.parts[1:]:
        if (match := part.matches.get(dimension)) and (match.unknown or match.holders):
            wider = bands.of(match.rows)
            merges = {
                label: band
                for label, category in ours.items()
                if category is not None
                and (band := bands.holding(label, wider)) != category
                and (band or bands.is_outside(label, wider))
            }
            if (
                sum(band in (*match.unknown, *match.holders.values()) for band in merges.values())
                > 1
            ):
                return merges
    return {}
