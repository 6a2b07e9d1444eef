"""The parts that a census's columns play in a simulation."""

import numpy as np

from turnout_core.data.dataset import Dataset
from turnout_core.data.groups import codes, is_grouping
from turnout_core.errors import SpecError


def region_column(census: Dataset) -> str:
    """The finest dimension that official results are fitted by; else the finest of all."""
    official = [c for m in census.margins if m.fitted for c in m.by if c in census.dimensions]
    return max(official or census.dimensions, key=lambda c: len(census.categories(c)))


def district_columns(census: Dataset) -> list[str]:
    """The columns that group the regions, finest first."""
    region = region_column(census)
    sizes = {column: len(census.categories(column)) for column in census.columns}
    coarser = [column for column, size in sizes.items() if 1 < size < sizes[region]]
    groupings = [c for c in coarser if is_grouping(census.population, c, region)]
    return sorted(groupings, key=lambda column: -sizes[column])


def district_column(census: Dataset) -> str:
    if not (found := district_columns(census)):
        raise SpecError(
            f"This scenario needs districts, and no column of {census.title} "
            f"groups {region_column(census)!r}."
        )
    return found[0]


def graded_dimensions(census: Dataset) -> tuple[str, ...]:
    """The ordered dimensions long enough for a trend, such as age."""
    return tuple(
        d for d in census.dimensions if d in census.ordered and len(census.categories(d)) > 3
    )


def minority_share(census: Dataset) -> np.ndarray:
    """For each cell, its region's share of the minority that is spread most unevenly."""
    cells, column = census.population, region_column(census)
    people, region = cells["N"].to_numpy(), codes(cells, column)
    sizes = np.bincount(region, people)
    shares = [
        np.bincount(region, people * (codes(cells, dimension) == category)) / sizes
        for dimension in census.dimensions
        if dimension != column and dimension not in district_columns(census)
        for category in range(len(census.categories(dimension)))
    ]
    minorities = [share for share in shares if np.average(share, weights=sizes) <= 0.5]
    if not minorities:
        raise SpecError(f"Aggregation bias needs a dimension beside {column!r}.")
    return max(minorities, key=np.var)[region]
