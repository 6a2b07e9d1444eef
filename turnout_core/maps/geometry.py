"""From surveyed outlines to few enough points for a browser."""

from collections.abc import Sequence

import numpy as np

#: The longer side of a map in grid steps, which is finer than its pixels.
GRID = 900
MAX_POINTS = 30_000
#: Past this many shapes, the grid and the points grow, so that a part of the map bears enlarging.
FEW_SHAPES = 1500

#: An outline, then its holes.
Polygon = list[np.ndarray]


def simplify(features: Sequence[Sequence[Polygon]]) -> list[list[np.ndarray]]:
    """Each feature's rings on a flat grid of whole numbers, wound as `Shape` wants them.

    Snapping moves a border alike for the shapes on both sides, so it opens no gaps, as thinning
    each outline by itself would. Islands under a grid step go, but every feature keeps a ring.
    """
    features = _flatten(features)
    points = np.concatenate([polygon[0] for feature in features for polygon in feature])
    low, extent = points.min(axis=0), float(np.ptp(points, axis=0).max()) or 1.0
    more = max(len(features) / FEW_SHAPES, 1)
    for steps in GRID * more / 1.5 ** np.arange(7 + int(more > 1) * 4):
        rings = [_snapped(feature, low, extent / steps) for feature in features]
        if sum(len(ring) for feature in rings for ring in feature) <= MAX_POINTS * more:
            break
    return rings


def _flatten(features: Sequence[Sequence[Polygon]]) -> Sequence[Sequence[Polygon]]:
    """Degrees become a plane that is true at the middle latitude. Metres are one already."""
    lon, lat = np.concatenate([polygon[0] for feature in features for polygon in feature]).T
    if np.abs(lon).max() > 360.01 or np.abs(lat).max() > 90.01:
        return features
    across_date_line = np.ptp(lon % 360) < np.ptp(lon) - 90
    squeeze = max(np.cos(np.radians((lat.min() + lat.max()) / 2)), 0.05)

    def flat(ring: np.ndarray) -> np.ndarray:
        x = ring[:, 0] % 360 if across_date_line else ring[:, 0]
        return np.column_stack([x * squeeze, ring[:, 1]])

    return [[[flat(ring) for ring in polygon] for polygon in feature] for feature in features]


def _snapped(feature: Sequence[Polygon], low: np.ndarray, step: float) -> list[np.ndarray]:
    kept = []
    for polygon in feature:
        for number, exact in enumerate(polygon):
            ring = np.round((exact - low) / step)
            ring = ring[(ring != np.roll(ring, 1, axis=0)).any(axis=1)]
            if len(ring) < 3 or abs(size := area(ring)) < 1:
                if number == 0:
                    break
                continue
            before, after = ring - np.roll(ring, 1, axis=0), np.roll(ring, -1, axis=0) - ring
            ring = ring[(before != after).any(axis=1)]
            ring = ring if (size > 0) == (number == 0) else ring[::-1]
            kept.append(np.vstack([ring, ring[:1]]))
    if kept:
        return kept
    spot = np.round((feature[0][0].mean(axis=0) - low) / step)
    return [spot + 2 * np.array([(-1, 0), (0, -1), (1, 0), (0, 1), (-1, 0)])]


def area(ring: np.ndarray) -> float:
    """Positive if the ring runs anticlockwise."""
    x, y = ring.T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def inner_point(rings: Sequence[np.ndarray]) -> tuple[float, float]:
    """The middle of the widest stretch of land, half way up the largest outline."""
    largest = max(rings, key=area)
    y = np.floor((largest[:, 1].min() + largest[:, 1].max()) / 2) + 0.25  # through no corner
    start, end = (np.concatenate([ring[part] for ring in rings]) for part in np.s_[:-1, 1:])
    crosses = (start[:, 1] < y) != (end[:, 1] < y)
    (x0, y0), (x1, y1) = start[crosses].T, end[crosses].T
    stretches = np.sort(x0 + (y - y0) * (x1 - x0) / (y1 - y0)).reshape(-1, 2)
    return float(stretches[np.ptp(stretches, axis=1).argmax()].mean()), float(y)
