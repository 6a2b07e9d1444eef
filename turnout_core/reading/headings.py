"""Column headings that hold several labels at once, such as `Male!!18 to 29` or `f_18_29`."""

import re
from collections.abc import Sequence

from turnout_core.data import bands, words

TOTAL = "Total"
_SEPARATORS = ("!!", ";", "|")
_AGES = re.compile(r"(?<!\d)(\d{1,3})(?: ?[-–_] ?|[ _](?:to|a|à|bis)[ _])(\d{1,3})(?!\d)")


def levels(headings: Sequence[str]) -> list[tuple[str, ...]]:
    """For each kind of label that varies, every heading's. One that lacks it is a total."""
    mark = next((m for m in _SEPARATORS if sum(m in h for h in headings) > len(headings) / 2), None)
    stacks = [_parted(heading, mark) if mark else _sex_and_age(heading) for heading in headings]
    if not mark and len({stack[-1] for stack in stacks} - {TOTAL}) > 1:
        return []  # such as residents and citizens
    depth = max(map(len, stacks)) if mark else 2
    padded = [[*stack, *[TOTAL] * depth][:depth] for stack in stacks]
    return [level for level in zip(*padded, strict=True) if len(set(level) - {TOTAL}) > 1][::-1]


def _parted(heading: str, mark: str) -> list[str]:
    """Each part, without a name in front of it: `Sex: Female` is `Female`."""
    labels = [part.strip(" :").split(": ", 1)[-1] for part in heading.split(mark)]
    return [TOTAL if words.is_total(label.split(":")[0]) else label for label in labels]


def _sex_and_age(heading: str) -> list[str]:
    """The sex, the age band, and whatever else is said."""
    parts = re.findall(r"[^\W\d_]+|[\d_+<–-]+", heading)
    sex = next((part for part in parts if words.concept(part, "sex")), TOTAL)
    rest = re.sub(rf"(?<![^\W\d_]){re.escape(sex)}(?![^\W\d_])", " ", heading, count=1)
    rest = _AGES.sub(r"\1-\2", rest)
    pieces = re.sub(r"(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])|[_,:/()]| - ", " ", rest).split()
    spans = [(i, j) for i in range(len(pieces)) for j in range(i + 1, len(pieces) + 1)]
    aged = [(i, j) for i, j in spans if bands.parse(" ".join(pieces[i:j]))]
    i, j = max(aged, key=lambda span: span[1] - span[0], default=(0, 0))
    others = [x for x in pieces[:i] + pieces[j:] if not words.says(x, "filler") and x.isalnum()]
    others = [x for x in others if words.key(x) not in ("both", "sexes", "ages")]
    age = TOTAL
    if band := bands.parse(" ".join(pieces[i:j])):
        low, high = band
        age = f"{low}+" if high == float("inf") else f"{low}-{high}" if low < high else f"{low}"
    return [sex, age, words.key(" ".join(others)) or TOTAL]
