"""Results with a column for each category, such as each sex, as a row for each."""

import re
from collections.abc import Sequence

import pandas as pd

from turnout_core.data import bands, words
from turnout_core.reading import numbers
from turnout_core.reading.matching import Dimension
from turnout_core.reading.parts import MarginPart, PopulationPart
from turnout_core.reading.table import Table
from turnout_core.reading.tallies import meaning

HEADING = "Column heading"
_BAND = re.compile(r"\d{1,3} ?(?:[-–]|to) ?\d{1,3}|\d{1,3} ?(?:\+|and over|and older)")


def by_category(
    part: MarginPart, table: Table, population: PopulationPart, columns: dict[str, str]
) -> tuple[Table, str] | None:
    """The table with its headings in the column `HEADING`, and the dimension that they are of."""
    choices = part.choices
    if choices.voters or choices.rate or choices.outcome:
        return None
    chosen = [words.find(name, table.columns) or "" for name in choices.across]
    figures = chosen or [c for c in table.numeric if c not in columns.values()]
    if not chosen and (words.named(figures, "voters") or words.named(figures, "rate")):
        return None
    for name, dimension in population.dimensions.items():
        found = {c: each for c in figures if c and (each := _split(c, table, dimension))}
        if name in columns or len({label for label, _ in found.values()}) < 2:
            continue
        if len(set(found.values())) < len(found) or (chosen and len(found) < len(chosen)):
            continue
        rest = [c for c in table.columns if c not in table.numeric or c in columns.values()]
        blocks: dict[str, pd.DataFrame] = {}
        for column, (label, figure) in found.items():
            block = blocks.setdefault(label, table.rows[rest].assign(**{HEADING: label}))
            block[figure or _unnamed_figure(table, list(found))] = table.rows[column]
        part.settle(across=list(found))
        part.log.add("note", f"the columns' headings are read as categories of {name!r}.")
        return table.having(pd.concat(blocks.values(), ignore_index=True).fillna("")), name
    return None


def _split(column: str, table: Table, dimension: Dimension) -> tuple[str, str] | None:
    """A heading's category, and the figure that the rest of it names, if anything."""
    heading = " ".join(dict.fromkeys(filter(None, table.headings.get(column, [column]))))
    if words.key(heading) in dimension.lookup and not heading.isdigit():
        return heading, ""
    if dimension.age_bands:
        if not (band := _BAND.search(heading)) or not bands.parse(band[0]):
            return None
        label, rest = band[0], words.tokens(heading.replace(band[0], " "))
        rest = [word for word in rest if word not in words.vocabulary()["bands"]["unit"]]
    else:
        parts = words.tokens(heading)
        meant = {words.concept(c, "sex"): c for c in dimension.categories if dimension.topic}
        for category in dimension.categories:
            own = words.tokens(category)
            synonyms = [w for w in parts if meant.get(words.concept(w, "sex") or "") == category]
            if synonyms or (own and set(own) <= set(parts)):
                label, rest = category, [w for w in parts if w not in (*own, *synonyms)]
                break
        else:
            return None
    text = " ".join(rest) + " %" * ("%" in heading)
    if not rest:
        return label, "turnout" * ("%" in heading)
    figures = {"cast": "voters", "valid": "valid votes", "abstained": "non_voters"}
    said = meaning(text)
    return (label, figures.get(said, said)) if said else None


def _unnamed_figure(table: Table, columns: Sequence[str]) -> str:
    texts = table.rows[list(columns)].head(200).to_numpy().ravel().tolist()
    values = pd.DataFrame(map(numbers.readings, texts)).min(axis=1)
    rates = any(text.endswith("%") for text in texts) or (
        values.max() <= 100 and (values % 1).any()
    )
    return "turnout" if rates else "voters"
