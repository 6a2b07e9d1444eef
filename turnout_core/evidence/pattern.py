"""`Pattern`: how turnout varied with age, sex and education in other elections.

Every figure is a shift on the probit scale. `data/pattern.toml` is the one that ships; a user's
own file has the same layout, and may leave out any table.
"""

import hashlib
import json
import tomllib
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from turnout_core import paths
from turnout_core.errors import SpecError
from turnout_core.values import Value

PATTERN_FILE_VERSION = 1
MAX_FILE_BYTES = 200_000
#: Φ(±4) is all or nobody, so a larger figure is in some other unit.
Shift = Annotated[float, Field(ge=-4, le=4)]
Spread = Annotated[float, Field(gt=0, le=4)]


class Curve(Value):
    """A shift at each point of `at`, straight in between and level beyond, with its uncertainty.

    The true curve is `shift`, plus each of `modes` times a standard normal, plus a smooth wave
    whose standard deviation is `sd`, plus `noise` in each group by itself.
    """

    at: Annotated[tuple[float, ...], Field(min_length=2, max_length=200)]
    shift: tuple[Shift, ...]
    modes: Annotated[tuple[tuple[Shift, ...], ...], Field(max_length=50)] = ()
    sd: Spread | None = None
    noise: Annotated[float, Field(ge=0.005, le=4)] = 0.03

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if any(a >= b for a, b in pairwise(self.at)):
            raise ValueError("`at` must rise from each point to the next")
        for name, values in [("`shift`", self.shift), *(("a mode", m) for m in self.modes)]:
            if len(values) != len(self.at):
                raise ValueError(f"{name} has {len(values)} figures and `at` has {len(self.at)}")
        if not self.modes and self.sd is None:
            raise ValueError("say how far the truth may lie from the curve, with `sd` or `modes`")
        return self

    def over(self, points: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean of each group, and factors of their covariance. `weights` is (group, point)."""
        rows = np.array([np.interp(points, self.at, row) for row in (self.shift, *self.modes)])
        mean, factors = weights @ rows[0], weights @ rows[1:].T
        if self.sd is not None:
            reach = (self.at[-1] - self.at[0]) / 4
            wave = np.exp(-0.5 * ((points[:, None] - points) / reach) ** 2)
            factors = np.hstack([factors, self.sd * weights @ leading_modes(wave).T])
        return mean, factors


def leading_modes(covariance: np.ndarray, share: float = 0.998) -> np.ndarray:
    """Rows whose outer products add up to `share` of a covariance, the largest first."""
    values, vectors = np.linalg.eigh(covariance)
    values, vectors = values[::-1].clip(0), vectors[:, ::-1]
    count = int(np.searchsorted(np.cumsum(values), share * values.sum())) + 1
    modes = (vectors[:, :count] * np.sqrt(values[:count])).T
    return modes * np.sign(modes[np.arange(len(modes)), np.abs(modes).argmax(axis=1)])[:, None]


class Drift(Value):
    """How much turnout moves from one election to the next, as standard deviations.

    `total` is the level's; `group` that of a region or other category against the level; `stretch`
    is the share by which all the gaps between groups grow or shrink together.
    """

    total: Spread
    group: Spread
    stretch: Spread
    sex: Spread
    education: Spread
    age: Curve


class Pattern(Value):
    """`age` runs over years. `women` is their lead over men, also over years of age. `education`
    runs from 1 (basic) through 2 (upper secondary) to 3 (a degree).

    `degrees_of_freedom` gives the age and education curves Student's tails, so that they give way
    to data that plainly contradict them. `frailty` is how far polls overstate turnout at the age of
    82, against other ages.
    """

    title: str = "Your own pattern"
    credits: tuple[str, ...] = ()
    degrees_of_freedom: Annotated[float, Field(gt=2)] | None = None
    frailty: Shift = 0.0
    age: Curve | None = None
    women: Curve | None = None
    education: Curve | None = None
    drift: Drift | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.age or self.women or self.education):
            raise ValueError("a pattern needs at least one of the tables age, women and education")
        for name, low, high in [("age", 10, 120), ("women", 10, 120), ("education", 0, 4)]:
            curve = getattr(self, name)
            if curve and not low <= curve.at[0] < curve.at[-1] <= high:
                raise ValueError(f"{name}: `at` must lie between {low} and {high}")
        return self

    @property
    def digest(self) -> str:
        """A hash of the figures; the title and credits do not count."""
        figures = self.model_dump_json(exclude={"title", "credits"})
        return hashlib.sha256(figures.encode()).hexdigest()[:16]


def parse_pattern(content: bytes, name: str) -> Pattern:
    """A pattern from a TOML or JSON file's content. Errors begin with `name`."""
    try:
        if len(content) > MAX_FILE_BYTES:
            raise SpecError(f"a pattern file may have at most {MAX_FILE_BYTES:,} bytes")
        text = content.decode(json.detect_encoding(content), "replace")
        if not text.strip():
            raise SpecError("the file is empty")
        try:
            fields = json.loads(text) if text.lstrip().startswith("{") else tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise SpecError(f"a pattern is a TOML or JSON file ({error})") from None
        if (version := fields.pop("version", 1)) != PATTERN_FILE_VERSION:
            raise SpecError(f"this release reads version {PATTERN_FILE_VERSION}, not {version!r}")
        for table in ("age", "women", "education"):
            if isinstance(fields.get(table), dict):
                fields[table] = _curve(table, fields[table])
        return Pattern(**fields)
    except (SpecError, TypeError) as error:
        raise SpecError(f"{name}: {error}") from None


def _curve(table: str, fields: dict[str, Any]) -> Curve:
    try:
        return Curve(**fields)
    except SpecError as error:
        raise SpecError(f"[{table}] {error}") from None


def load_pattern(path: str | Path) -> Pattern:
    path = Path(path)
    if not path.is_file():
        raise SpecError(f"The pattern {str(path)!r} is neither a file nor one of world, off.")
    try:
        with path.open("rb") as file:
            return parse_pattern(file.read(MAX_FILE_BYTES + 1), path.name)
    except OSError as error:
        raise SpecError(f"{path.name}: {error.strerror}") from None


@cache
def world() -> Pattern:
    """The pattern that ships, fitted to official counts by `benchmarks/world_pattern.py`."""
    return load_pattern(paths.bundled("data") / "pattern.toml")
