"""Which columns are age, sex and education. A column is left alone unless that is plain."""

import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from itertools import pairwise
from typing import Any

from turnout_core import paths
from turnout_core.data import bands, words
from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError
from turnout_core.evidence.ages import YEARS
from turnout_core.values import Value

ROLES = ("age", "sex", "education")
#: The share of people whose category must be understood. The rest ("Unknown") get no pattern.
UNDERSTOOD = 0.8
#: More categories than single years of age could make: regions, which are not worth reading.
MOST_CATEGORIES = 150


class PatternColumns(Value):
    """Which column is which: `None` to recognise it by its labels, `""` for none.

    Where labels do not tell, `sex_order` names the categories of men and of women, and
    `education_order` those of education from lowest to highest.
    """

    age: str | None = None
    sex: str | None = None
    education: str | None = None
    sex_order: tuple[str, str] | None = None
    education_order: tuple[str, ...] = ()

    def within(self, columns: Sequence[str]) -> "PatternColumns":
        """What is stated of these columns."""
        roles = tuple(role for role in ROLES if getattr(self, role) in (*columns, ""))
        return PatternColumns(**{name: value for name, value in self if name.startswith(roles)})


@dataclass(frozen=True)
class Recognised:
    """A column, and its categories' age bands, sexes (1 for women) or levels of education."""

    column: str
    places: dict[str, Any]


@cache
def _words() -> dict[str, Any]:
    return tomllib.loads((paths.bundled("data") / "pattern-words.toml").read_text("utf-8"))


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", words.key(text))
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def _matches(text: str, patterns: Iterable[str]) -> bool:
    text = _plain(text)
    return any(fnmatchcase(text, pattern) for pattern in patterns)


def _name_says(column: str, meaning: str) -> bool:
    parts = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", words.clean(column)))
    return any(_matches(part, _words()["names"][meaning]) for part in parts)


def _band(label: str) -> bands.Band | None:
    """Also Eurostat's `Y18-24` and `Y_GE75`, and a range in a language that the reader lacks."""
    if band := bands.parse(label):
        return band
    numbers = [int(n) for n in re.findall(r"\d+", label)]
    if len(numbers) == 2 and numbers[0] < numbers[1]:
        return numbers[0], numbers[1] - bool(re.search(r"unter|under|<|\)$", label))
    return None


def _ages(labels: Sequence[str], named: bool) -> dict[str, Any]:
    found = {label: band for label in labels if (band := _band(label))}
    lone = {k: int(n[0]) for k in labels if k not in found and len(n := re.findall(r"\d+", k)) == 1}
    if found:  # a lone number at either end of the ranges is an open band, whatever its words
        first, last = min(b[0] for b in found.values()), max(b[1] for b in found.values())
        found |= {k: (last + 1, bands.OLDEST) for k, n in lone.items() if n - last in (0, 1)}
        found |= {k: (0, first - 1) for k, n in lone.items() if first - n in (0, 1)}
    spans = sorted(found.values())
    if len(spans) < 2 or spans[-1][0] > bands.OLDEST or spans[-1][1] < 30:
        return {}
    if any(a[1] > b[0] for a, b in pairwise(spans)):
        return {}
    # Incomes in thousands and hours of work come in like bands, but seldom start at 18.
    joined = all(b[0] - a[1] <= 1 for a, b in pairwise(spans))
    if not named and not (joined and spans[0][0] == 18 and 55 <= spans[-1][0] <= 100):
        return {}
    return {label: band for label, band in found.items() if band[1] >= YEARS[0]}


def _sexes(labels: Sequence[str], named: bool) -> dict[str, Any]:
    found: dict[str, int] = {}
    for table in ("sex", "sex_short") if named else ("sex",):
        for place, sex in enumerate(("men", "women")):
            found |= {label: place for label in labels if _matches(label, _words()[table][sex])}
    return found if sorted(found.values()) == [0, 1] else {}


def _education(labels: Sequence[str], named: bool) -> dict[str, Any]:
    levels = _words()["education"] + (_words()["education_short"] if named else [])
    found = {}
    for label in labels:
        text = re.sub(r"^\d{1,2}[.):]? ", "", words.clean(label))
        if level := next((row["level"] for row in levels if _matches(text, row["labels"])), None):
            found[label] = float(level)
    return found if len(set(found.values())) >= (2 if named else 3) else {}


_READERS: dict[str, Callable[[Sequence[str], bool], dict[str, Any]]] = {
    "age": _ages,
    "sex": _sexes,
    "education": _education,
}


def _understood(data: Dataset, column: str, role: str, named: bool) -> Recognised | None:
    return data.remembered((column, role, named), lambda: _read(data, column, role, named))


def _read(data: Dataset, column: str, role: str, named: bool) -> Recognised | None:
    places = _READERS[role](data.categories(column), named)
    people = data.population.groupby(column, observed=True)["N"].sum()
    places = {label: place for label, place in places.items() if label in people.index}
    enough = len(places) > 1 and people[list(places)].sum() >= UNDERSTOOD * people.sum()
    return Recognised(column, places) if enough else None


def _ordered(data: Dataset, column: str, role: str, order: Sequence[str]) -> Recognised:
    known = data.categories(column)
    if len(set(order)) < max(len(order), 2) or not set(order) <= set(known):
        raise SpecError(
            f"The order of {role} must name two or more different categories of {column!r}: "
            f"{', '.join(known)}."
        )
    low, span = (0, 1) if role == "sex" else (1, 2)
    return Recognised(column, {c: low + span * i / (len(order) - 1) for i, c in enumerate(order)})


def _stated(data: Dataset, column: str, role: str, order: Sequence[str]) -> Recognised:
    data.check_columns([column])
    if order:
        return _ordered(data, column, role, order)
    if found := _understood(data, column, role, named=True):
        return found
    remedy = {
        "age": "Write them as bands that do not overlap, such as 18-24 and 75+.",
        "sex": "Name the category of men, then that of women.",
        "education": "List them from lowest to highest.",
    }
    shown = ", ".join(data.categories(column)[:6])
    raise SpecError(f"The labels of {column!r} ({shown}) cannot be read as {role}. {remedy[role]}")


def _guessed(data: Dataset, columns: Sequence[str], role: str) -> Recognised | None:
    found = []
    for column in (c for c in columns if len(data.categories(c)) <= MOST_CATEGORIES):
        named = _name_says(column, role)
        if not _name_says(column, "other") and (one := _understood(data, column, role, named)):
            found.append((named, one))
    best = [one for named, one in found if named] or [one for _, one in found]
    # Of two candidates only the finer will do, and only if the other merely groups it.
    for one in best:
        if all(data.is_grouping(other.column, one.column) for other in best):
            return one
    return None


def recognise(
    data: Dataset, columns: Sequence[str], stated: PatternColumns | None = None
) -> dict[str, Recognised]:
    """Each role that one of `columns` plays. Raises `SpecError` if a stated one cannot."""
    stated, found = stated or PatternColumns(), {}
    taken = [column for role in ROLES if (column := getattr(stated, role))]
    if len(set(taken)) < len(taken):
        raise SpecError("One column cannot be two of age, sex and education.")
    for role in ROLES:
        column, order = getattr(stated, role), getattr(stated, f"{role}_order", None) or ()
        if column:
            found[role] = _stated(data, column, role, order)
            if column not in columns:
                raise SpecError(f"The pattern's {role}, {column!r}, is not a model dimension.")
        elif order:
            raise SpecError(f"An order of {role} needs the name of its column too.")
        elif column is None and (
            one := _guessed(data, [c for c in columns if c not in taken], role)
        ):
            found[role] = one
            taken.append(one.column)
    return found
