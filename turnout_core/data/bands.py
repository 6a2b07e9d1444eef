"""Age bands: reading their labels, and finding the band of an age or of a narrower band."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import pairwise

from turnout_core.data import words

#: The first and the last whole year.
Band = tuple[float, float]
OLDEST = 120


def parse(label: str) -> Band | None:
    """`18-24`, `18 to 24 years`, `75+`, `85 and older`, `under 18`, `33` or `Y18-24`."""
    known = words.vocabulary()["bands"]
    text = " ".join(word for word in words.key(label).split() if word not in known["unit"])
    text = re.sub(r"^y(?=\d)", "", re.sub(r"^y_ge(\d+)$", r"\1+", text.replace("y_lt", "<")))
    to = "|".join(f" {word} " for word in known["to"])
    if found := re.fullmatch(rf"(\d{{1,3}})(?:-|{to}|\.{{2,3}})(unter )?(\d{{1,3}})", text):
        low, high = int(found[1]), int(found[3]) - bool(found[2])
        return (low, high) if low <= high else None
    if found := re.fullmatch(rf"(\d{{1,3}}) ?(?:\+|-|{'|'.join(known['above'])})", text):
        return int(found[1]), math.inf
    if found := re.fullmatch(rf"(?:<|{'|'.join(known['below'])}) ?(\d{{1,3}})", text):
        return 0, int(found[1]) - 1
    if found := re.fullmatch(r"(\d{1,3})(?:[.,]\d+)?", text):
        return int(found[1]), int(found[1])
    return None


def of(labels: Iterable[str]) -> dict[str, Band]:
    """The bands among labels, youngest first; none unless most labels are, and one is a range."""
    labels = list(labels)
    found = {label: band for label in labels if (band := parse(label))}
    if len(found) <= len(labels) / 2 or all(low == high for low, high in found.values()):
        return {}
    return dict(sorted(found.items(), key=lambda item: (item[1][0], -item[1][1])))


def holding(label: str, bands: Mapping[str, Band]) -> str | None:
    """The band that wholly holds an age or a narrower band."""
    if (inner := parse(label)) is None or inner[0] > OLDEST:
        return None
    return next((name for name, b in bands.items() if b[0] <= inner[0] and inner[1] <= b[1]), None)


def is_outside(label: str, bands: Mapping[str, Band]) -> bool:
    """Whether a real age, or a whole band, lies below or above all the bands."""
    if not bands or (inner := parse(label)) is None or inner[0] > OLDEST:
        return False
    lows, highs = zip(*bands.values(), strict=True)
    return inner[1] < min(lows) or inner[0] > max(highs)


def overlaps(bands: Mapping[str, Band]) -> list[tuple[str, str]]:
    """Each band that holds the next one, such as 15-64 beside 15-19, or shares years with it.

    One shared year is a way of writing bounds, as in 18-25 and 25-35.
    """
    return [
        (a, b)
        for a, b in pairwise(bands)
        if bands[b][1] <= bands[a][1] or bands[b][0] < bands[a][1]
    ]
