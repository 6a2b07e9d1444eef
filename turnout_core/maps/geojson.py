"""Reading a user's GeoJSON: its polygons, simplified, and the properties that may name them."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from turnout_core.data import words
from turnout_core.data.dataset import Dataset
from turnout_core.errors import DataError
from turnout_core.maps.geometry import Polygon, inner_point, simplify
from turnout_core.maps.shapes import Atlas, Shape, place, same_names
from turnout_core.reading.decoding import decode
from turnout_core.reading.limits import MEGABYTE, Refusal

MAX_MEGABYTES = 60
MAX_FEATURES = 12_000
MAX_RINGS = 50_000
MAX_PROPERTIES = 200
_SMALLER = "Simplify it, or keep only the shapes you need."
_NOT_GEOJSON = "Export the boundaries as GeoJSON."


@dataclass(frozen=True, eq=False)
class Boundaries:
    """For each feature, its simplified `rings` and its text in each of `properties`."""

    source: str
    rings: Sequence[Sequence[np.ndarray]]
    properties: Mapping[str, Sequence[str]]
    notes: tuple[str, ...] = ()

    def names(self, naming: str) -> list[str]:
        return [name or f"Unnamed shape {n}" for n, name in enumerate(self.properties[naming], 1)]

    def atlas(self, naming: str) -> Atlas:
        """The shapes as the property `naming` names them. Features of one name are one shape."""
        merged: dict[str, list[np.ndarray]] = {}
        for name, rings in zip(self.names(naming), self.rings, strict=True):
            merged.setdefault(name, []).extend(rings)
        return Atlas(tuple(Shape(n, tuple(r), inner_point(r)) for n, r in merged.items()))

    def best_match(self, data: Dataset) -> tuple[str, str]:
        """The column and the property with most names in common, or else most that look alike."""

        def likeness(pair: tuple[str, str]) -> tuple[float, bool, int]:
            regions, names = data.categories(pair[0]), list(dict.fromkeys(self.names(pair[1])))
            worded = any(c.isalpha() for c in "".join(self.properties[pair[1]]))
            score: float = len(same_names(regions, names))
            if worded and len(regions) * len(names) <= 100_000:
                score += 0.5 * len(place(regions, names).suggested)
            return score, worded, -abs(len(regions) - len(self.rings))

        return max(((c, p) for c in data.columns for p in self.properties), key=likeness)


def read_geojson(content: bytes, source: str) -> Boundaries:
    """Raises `DataError`, naming the file, the feature and the cause."""
    try:
        if len(content) > MAX_MEGABYTES * MEGABYTE:
            size = f"{len(content) / MEGABYTE:,.0f} MB"
            raise Refusal(f"it has {size} and the limit is {MAX_MEGABYTES}. {_SMALLER}")
        document, notes = _parse(content)
        return _boundaries(_features(document), source, notes)
    except Refusal as error:
        raise DataError(f"{source}: {error}") from None
    except RecursionError:
        raise DataError(f"{source}: it is nested too deeply to be GeoJSON.") from None


def _parse(content: bytes) -> tuple[Any, list[str]]:
    try:
        text, rival = decode(content, None)
    except Refusal:
        raise Refusal(f"it is not UTF-8 text. {_NOT_GEOJSON}") from None
    if not text.strip():
        raise Refusal("the file is empty.")
    try:
        document = json.loads(text.strip().removesuffix("\x1a"))
    except ValueError as error:
        raise Refusal(f"it is not JSON, or is cut short ({error}). {_NOT_GEOJSON}") from None
    doubt = "The file is not UTF-8, so accents may be wrong. If they are, save it as UTF-8."
    return document, [doubt] if rival else []


def _features(document: Any) -> list[Any]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Topology":
        raise Refusal(f"this is TopoJSON. {_NOT_GEOJSON}")
    features = [document] if kind == "Feature" else kind and document.get("features")
    if not isinstance(features, list):
        raise Refusal(f'it has no list of "features". {_NOT_GEOJSON}')
    if len(features) > MAX_FEATURES:
        raise Refusal(
            f"it has {len(features):,} features and the limit is {MAX_FEATURES:,}. {_SMALLER}"
        )
    return features


def _boundaries(features: list[Any], source: str, notes: list[str]) -> Boundaries:
    shapes, labels, rings = [], [], 0
    for number, feature in enumerate(features, start=1):
        try:
            polygons = []
            for polygon in filter(None, _polygons(feature.get("geometry"))):
                if (rings := rings + len(polygon)) > MAX_RINGS:
                    raise Refusal(f"it has over {MAX_RINGS:,} outlines, the limit. {_SMALLER}")
                polygons.append([_ring(ring) for ring in polygon])
            given = {"id": feature.get("id"), **(feature.get("properties") or {})}
        except Refusal:
            raise
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
            raise Refusal(
                f"feature {number} is damaged: it needs a table of properties, and outlines of at "
                "least three points, each a pair of numbers."
            ) from None
        if polygons:
            shapes.append(polygons)
            labels.append({words.clean(name): _label(value) for name, value in given.items()})
    if not shapes:
        raise Refusal("it has no polygons. A map needs areas, not points or lines.")
    if skipped := len(features) - len(shapes):
        notes.append(f"Left out, as points, lines or empty: {skipped:,} of the features.")
    names = dict.fromkeys(name for row in labels for name, value in row.items() if value)
    properties = {n: [row.get(n, "") for row in labels] for n in list(names)[:MAX_PROPERTIES]}
    numbered = {"number": [f"Shape {n + 1}" for n in range(len(shapes))]}
    return Boundaries(source, simplify(shapes), properties or numbered, tuple(notes))


def _polygons(geometry: Any) -> Iterator[Polygon]:
    kind = geometry["type"] if geometry else None
    if kind == "Polygon":
        yield geometry["coordinates"]
    elif kind == "MultiPolygon":
        yield from geometry["coordinates"]
    elif kind == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _polygons(part)


def _ring(points: Any) -> np.ndarray:
    ring = np.array([point[:2] for point in points], dtype=np.float64)
    if ring.shape[1:] != (2,) or len(ring) < 3 or not (np.abs(ring) < 1e12).all():
        raise ValueError
    return ring


def _label(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return ""
    if isinstance(value, float) and value.is_integer():  # codes that a GIS kept as reals
        value = int(value)
    return words.clean(str(value).encode(errors="replace").decode())[:200]
