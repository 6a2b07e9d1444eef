"""The tile maps of `data/tiles/`, matched to a dataset by the names of its regions."""

import tomllib
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from turnout_core import paths
from turnout_core.data.dataset import Dataset
from turnout_core.maps.shapes import Atlas, Shape, same_names

#: A tile's height against its width, and the gap round it.
_HEIGHT, _GAP = 0.72, 0.025


@dataclass(frozen=True)
class TileMap:
    """`shape_of` gives the tile of each category of `column` that has one."""

    column: str
    atlas: Atlas
    shape_of: dict[str, str]


def tile_map(data: Dataset) -> TileMap | None:
    """The best layout and column: most of its tiles must be filled, and most regions placed."""
    found = []
    for atlas, spellings in _layouts():
        for column in data.columns:
            regions = data.categories(column)
            names = same_names(regions, list(spellings))
            shape_of = {region: spellings[name] for region, name in names.items()}
            filled = len(set(shape_of.values()))
            if filled > len(atlas.shapes) / 2 and len(shape_of) >= 0.75 * len(regions):
                found.append(TileMap(column, atlas, shape_of))
    return max(found, key=lambda each: len(each.shape_of), default=None)


@cache
def _layouts() -> list[tuple[Atlas, dict[str, str]]]:
    """Each layout, with the tile that each accepted spelling names."""
    layouts = []
    for path in sorted((paths.bundled("data") / "tiles").glob("*.toml")):
        layout = tomllib.loads(path.read_text(encoding="utf-8"))
        tiles = layout["tiles"]
        frames = tuple(
            (frame["title"], tuple(np.multiply(frame["box"], [1, -_HEIGHT] * 2)))
            for frame in layout.get("frames", ())
        )
        spellings = {name: t["name"] for t in tiles for name in [t["name"], *t.get("also", ())]}
        layouts.append((Atlas(tuple(map(_tile, tiles)), frames, tiles=True), spellings))
    return layouts


def _tile(tile: dict[str, Any]) -> Shape:
    across, down = tile["at"]
    centre = (across + 0.5, -(down + 0.5) * _HEIGHT)
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    return Shape(tile["name"], (centre + corners * (0.5 - _GAP, _HEIGHT / 2 - _GAP),), centre)
