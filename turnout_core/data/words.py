"""Cleaning text, comparing it whatever its case or spacing, and the reader's vocabulary."""

import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from turnout_core import paths

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\ufeff]")
_PLAIN = re.compile(r"[\w+]+(?:[ -][\w+]+)*", re.ASCII)
_UNTIDY = r"[^ -~]|^ | $|  "
_LOOKALIKES = str.maketrans("‐‑‒–—−’", "------'")


def clean(text: str) -> str:
    """Composed accents, single spaces and nothing invisible."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def clean_column(values: pd.Series) -> pd.Series:
    untidy = values.str.contains(_UNTIDY)
    return values.mask(untidy, each(values[untidy], clean, str)) if untidy.any() else values


def key(label: str) -> str:
    """What two spellings of one category share. `01` and `1` stay apart; `1.0` is `1`."""
    if _PLAIN.fullmatch(label):
        return label.lower()
    text = unicodedata.normalize("NFKC", clean(label)).casefold().translate(_LOOKALIKES)
    return re.sub(r"^(\d+)\.0{1,2}$", r"\1", re.sub(r" ?- ?", "-", text))


def name_key(name: str) -> str:
    """What `Age group`, `AGE_GROUP` and `age-group` share."""
    return "_".join(re.findall(r"[^\W_]+", key(name))) or key(name)


def find(name: str, names: Iterable[str]) -> str | None:
    """The one of `names` that is `name`, as written or in another style."""
    names = list(names)
    if name in names:
        return name
    return next((other for other in names if name_key(other) == name_key(name)), None)


def each(values: pd.Series, function: Callable[[str], Any], dtype: Any = object) -> pd.Series:
    """`values.map(function)`, with one call for each distinct value."""
    codes, distinct = pd.factorize(values)
    results = np.empty(len(distinct), dtype=object)
    results[:] = [function(value) for value in distinct.tolist()]
    return pd.Series(results[codes], index=values.index, name=values.name, dtype=dtype)


@cache
def vocabulary() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads((paths.bundled("data") / "vocabulary.toml").read_text(encoding="utf-8"))


def label_is(label: str, meaning: str) -> bool:
    return key(label) in vocabulary()["labels"][meaning]


def starts_as(label: str, meaning: str) -> bool:
    return f"{name_key(label)}_".startswith(tuple(f"{x}_" for x in vocabulary()["starts"][meaning]))


def is_total(label: str) -> bool:
    last_word = name_key(label).split("_")[-1]
    return (
        label_is(label.strip(":.* "), "total")
        or starts_as(label, "total")
        or last_word in vocabulary()["starts"]["total"]
    )


def named(columns: Iterable[str], role: str) -> list[str]:
    """The columns whose whole name says `role`, the most telling first."""
    names = vocabulary()["columns"][role]
    found = [column for column in columns if name_key(column) in names]
    return sorted(found, key=lambda column: names.index(name_key(column)))


def mentions(column: str, role: str) -> bool:
    return not set(name_key(column).split("_")).isdisjoint(vocabulary()["parts"][role])


def tokens(name: str) -> list[str]:
    """The words of a name without its numbers: `didNotVote_2019` has three."""
    spaced = re.sub(r"(?<=[a-zß-ÿ])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+", key(spaced))


@cache
def _pattern(topics: tuple[str, ...]) -> re.Pattern[str]:
    lists = vocabulary()["words"] | vocabulary()["dimensions"]
    return re.compile("|".join(word.replace("*", ".*") for t in topics for word in lists[t]))


def says(name: str, *topics: str) -> bool:
    """Whether a word of `name` is in one of the vocabulary's lists of words or dimensions."""
    return any(map(_pattern(topics).fullmatch, [*tokens(name), *name_key(name).split("_")]))


def says_only(name: str, *topics: str) -> bool:
    """Whether `name` has a word of the first list, and otherwise only of the rest, or fillers."""
    return says(name, topics[0]) and all(map(_pattern((*topics, "filler")).fullmatch, tokens(name)))


def topic(name: str) -> str | None:
    """Whether a column's name speaks of "sex", "age" or "education"."""
    return next((each for each in vocabulary()["dimensions"] if says(name, each)), None)


def concept(label: str, topic: str) -> str | None:
    """What a label means within `topic` ("sex" or "education"), if the vocabulary knows."""
    text = key(label)
    for meaning, spellings in vocabulary()[topic].items():
        if any(text.startswith(s[:-1]) if s.endswith("*") else text == s for s in spellings):
            return meaning
    return None
