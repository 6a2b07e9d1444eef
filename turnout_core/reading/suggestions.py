"""Likely matches for labels that the population lacks. Only the user applies them."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
from rapidfuzz import fuzz, process

from turnout_core.data import bands, words

_GOOD_ENOUGH = 66
_MOST_LABELS = 1000


def suggest(
    labels: Sequence[str], categories: Sequence[str], taken: Collection[str]
) -> dict[str, str]:
    """A category for those `labels` that resemble one. `taken` ones are already matched.

    Labels and free categories are paired one to one, so that "Tartu county" does not get the
    category that "Tartu city" fits better. A label left over can be a slip for any category.
    """
    labels = [label for label in labels if label][:_MOST_LABELS]
    if not labels or not categories:
        return {}
    from scipy.optimize import linear_sum_assignment

    scores = _scores(labels, categories)
    free = [i for i, category in enumerate(categories) if category not in taken]
    pairs = zip(*linear_sum_assignment(scores[:, free], maximize=True), strict=True)
    found = {labels[i]: categories[free[j]] for i, j in pairs if scores[i, free[j]] >= _GOOD_ENOUGH}
    for label, row in zip(labels, scores, strict=True):
        if row.max() >= 85 and row.max() > 10 + (
            row[categories.index(found[label])] if label in found else 0
        ):
            found[label] = categories[int(row.argmax())]
    return found


def _scores(labels: Sequence[str], categories: Sequence[str]) -> np.ndarray:
    whole = process.cdist(_plain(labels), _plain(categories), scorer=fuzz.ratio)
    stems = process.cdist(_stems(labels), _stems(categories), scorer=fuzz.ratio)
    scores = np.maximum(whole, stems).astype(float)
    for topic in ("sex", "education"):
        ours, theirs = (
            np.array([words.concept(text, topic) or "" for text in side])
            for side in (labels, categories)
        )
        known = (ours != "")[:, None] & (theirs != "")
        scores[known] = np.where(ours[:, None] == theirs, np.maximum(scores, 80), 0)[known]
    # Numbers that look alike are not alike: bands match by the years they share.
    spans = [(j, band) for j, text in enumerate(categories) if (band := bands.parse(text))]
    for i, label in enumerate(labels):
        if ours_band := bands.parse(label):
            for j, band in spans:
                scores[i, j] = 100 * _shared(ours_band, band)
    return scores


def _shared(a: bands.Band, b: bands.Band) -> float:
    if a == b:
        return 1.0
    (low, later_low), (high, later_high) = (
        sorted([a[0], b[0]]),
        sorted(min(x[1], 99) for x in (a, b)),
    )
    return max(0.0, high - later_low + 1) / max(later_high - low + 1, 1)


def _plain(labels: Sequence[str]) -> list[str]:
    """Without accents and punctuation."""
    spelled = (unicodedata.normalize("NFD", words.name_key(label)) for label in labels)
    return ["".join(c for c in text if not unicodedata.combining(c)) for text in spelled]


def _stems(labels: Sequence[str]) -> list[str]:
    """Without the codes, and the words such as "county", that many of the labels carry."""
    parts = [text.split("_") for text in _plain(labels)]
    uses = Counter(word for part in parts for word in set(part))
    common = {word for word, n in uses.items() if n >= max(3, len(labels) / 5) or word.isdigit()}
    return ["_".join([word for word in part if word not in common] or part) for part in parts]
