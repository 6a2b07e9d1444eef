"""`Atlas`: named shapes on a flat plane, and which of a dataset's regions each one shows."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from turnout_core.data import words
from turnout_core.reading.suggestions import suggest

_MOST_COMPARED = 1000


@dataclass(frozen=True, eq=False)
class Shape:
    """Closed `rings` of (x, y), north up: outlines anticlockwise and holes clockwise.

    `centre` is a point inside, for the label.
    """

    name: str
    rings: tuple[np.ndarray, ...]
    centre: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Atlas:
    """`frames` are titled boxes (left, top, right, bottom). Tiles have room for their names."""

    shapes: tuple[Shape, ...]
    frames: tuple[tuple[str, tuple[float, ...]], ...] = ()
    tiles: bool = False

    @property
    def names(self) -> list[str]:
        return [shape.name for shape in self.shapes]

    def only(self, names: Collection[str]) -> "Atlas":
        wanted = set(names)
        return Atlas(tuple(s for s in self.shapes if s.name in wanted), tiles=self.tiles)


@dataclass(frozen=True)
class Placement:
    """`shape_of` gives each placed region its shape. Only the user applies `suggested` ones."""

    shape_of: Mapping[str, str]
    unplaced: tuple[str, ...]
    empty: tuple[str, ...]
    suggested: Mapping[str, str]


def same_names(regions: Sequence[str], shapes: Sequence[str]) -> dict[str, str]:
    """The regions that have a shape of their name, whatever its case, spacing or dashes."""
    by_key = {words.key(name): name for name in shapes}
    exact = set(shapes)
    found = {r: r if r in exact else by_key.get(words.key(r)) for r in regions}
    return {region: shape for region, shape in found.items() if shape is not None}


def place(
    regions: Sequence[str], shapes: Sequence[str], chosen: Mapping[str, str | None] | None = None
) -> Placement:
    """Place regions by name, or as `chosen`: on a shape, or with `None` off the map."""
    chosen = chosen or {}
    wanted, known = {**same_names(regions, shapes), **chosen}, set(shapes)
    shape_of = {r: shape for r in regions if (shape := wanted.get(r)) and shape in known}
    unplaced = tuple(region for region in regions if region not in shape_of)
    used = set(shape_of.values())
    # All regions take part, so that a placed one is not mistaken for a namesake left over.
    # Among thousands that would take minutes, so there only the leftovers do.
    empty = tuple(shape for shape in shapes if shape not in used)
    sides = ([*unplaced, *shape_of], shapes) if len(shapes) <= _MOST_COMPARED else (unplaced, empty)
    likely = suggest(sides[0], sides[1][:_MOST_COMPARED], ()) if unplaced else {}
    suggested = {r: likely[r] for r in unplaced if r in likely and r not in chosen}
    return Placement(shape_of, unplaced, empty, suggested)
