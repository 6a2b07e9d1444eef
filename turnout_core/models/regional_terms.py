"""Numeric terms that describe regions: the user's area predictors, and each region's make-up."""

from collections.abc import Iterator, Sequence

import numpy as np

from turnout_core.data.dataset import Dataset
from turnout_core.data.groups import codes
from turnout_core.data.tables import Margin
from turnout_core.evidence.recognition import recognise
from turnout_core.models.model import Discount
from turnout_core.models.resolution import MANY_REGIONS
from turnout_core.models.spec import ModelSpec
from turnout_core.models.terms import Categories, Numeric, Scale, Term

EFFECTIVE_REGIONS = 50
#: A count pins its region if it has this many voters, and as many who stayed home.
LEAST_COUNT = 20
#: A dimension with more categories than this gives no context terms.
_MOST_CATEGORIES = 30
#: A share that varies less between regions is rounding, which standardising would blow up.
_LEAST_SPREAD = 1e-3


def _standardised(
    data: Dataset, column: str, name: str, label: str, values: dict[str, np.ndarray]
) -> Numeric:
    table = np.column_stack(list(values.values()))
    return Numeric(
        f"{name}_effect",
        f"{label}, for one standard deviation",
        Scale(f"{name}_scale", f"Spread of {label.lower()}s (τ)", f"{name}_scale"),
        {column: data.categories(column)},
        tuple(values),
        (table - table.mean(axis=0)) / table.std(axis=0),
    )


def area_predictors(data: Dataset, spec: ModelSpec) -> Iterator[Numeric]:
    if data.areas and spec.predictors:
        values = {name: data.areas.table[name].to_numpy() for name in spec.predictors}
        yield _standardised(data, data.areas.by, "predictor", "Area effect", values)


def context(data: Dataset, spec: ModelSpec) -> Iterator[Numeric]:
    """With many regions the counts outweigh the poll, and an area's age mix would be read as the
    effect of a person's age. These terms give the mix an effect of its own."""
    if not spec.context or (region := _region(data, spec)) is None:
        return
    cells, shares = data.population, {}
    for column in spec.dimensions or ():
        labels = data.categories(column)
        if len(labels) > _MOST_CATEGORIES or len(data.finest([region, column])) == 1:
            continue
        people = np.zeros((len(labels), len(data.categories(region))))
        np.add.at(people, (codes(cells, column), codes(cells, region)), cells["N"].to_numpy())
        mix = dict(zip(labels, people / people.sum(axis=0), strict=True))
        for label in labels[:1] if len(labels) == 2 else labels:
            if mix[label].std() > _LEAST_SPREAD:
                shares[f"{data.label(column)} {label}"] = mix[label]
    if shares:
        yield _standardised(data, region, "context", "Context effect", shares)


def discount(spec: ModelSpec, terms: Sequence[Term], margins: Sequence[Margin]) -> Discount | None:
    """With context terms, very many well-counted regions weigh as `EFFECTIVE_REGIONS`."""
    if not (spec.context and margins and spec.margin_likelihood == "binomial"):
        return None
    finest = max(margins, key=lambda margin: len(margin.table))
    own = [t for t in terms if isinstance(t, Categories) and set(finest.by) & set(t.columns)]
    if len(own) != 1 or tuple(own[0].columns) != finest.by or own[0].smooth:
        return None
    table, counted = finest.table, np.zeros(own[0].levels, dtype=bool)
    lesser = np.minimum(table["voters"], table["eligible"] - table["voters"])
    counted[own[0].level(table)] = lesser >= LEAST_COUNT
    many = counted.sum() > MANY_REGIONS
    return Discount(own[0], counted, EFFECTIVE_REGIONS / counted.sum()) if many else None


def _region(data: Dataset, spec: ModelSpec) -> str | None:
    """The finest column of the results that is not age, sex or education."""
    tables = [m for m in data.margins if m.name in (spec.margins or ())]
    tables += [m for m in data.earlier if m.name in (spec.earlier or ())]
    dimensions = spec.dimensions or ()
    personal = {one.column for one in recognise(data, dimensions, spec.pattern_columns).values()}
    places = [d for d in dimensions if d not in personal]
    sizes = {
        column: len(data.categories(column))
        for table in tables
        for column in table.by
        if any(data.is_grouping(column, place) for place in places)
    }
    return max((c for c in sizes if sizes[c] > 2), key=sizes.__getitem__, default=None)
