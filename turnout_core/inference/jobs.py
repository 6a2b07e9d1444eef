"""What the queue is asked for, and what it answers."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

import numpy as np
import pandas as pd

from turnout_core.data.dataset import Dataset
from turnout_core.inference import fitting
from turnout_core.inference.result import Fit
from turnout_core.inference.settings import OnProgress, Sampler
from turnout_core.models.spec import ModelSpec

T = TypeVar("T")


class Priority(IntEnum):
    """An interactive job interrupts a background one, which starts again afterwards."""

    INTERACTIVE = 0
    BACKGROUND = 1


@dataclass(frozen=True, eq=False)
class Job(Generic[T]):
    """Any slow work. Everyone who asks for `key` shares the result, so hash every input into it.

    `run(progress, cancel)` reports at least every second, raises `Cancelled` once `cancel` is set,
    and may raise a `TurnoutError` for the user to read. `stored` fetches an earlier result without
    working. `data` is the dataset whose removal forgets the result. Jobs of one `kind` are
    expected to take as long as the quickest did, or at first about `seconds`.
    """

    key: str
    run: Callable[[OnProgress, threading.Event], T]
    stored: Callable[[], T | None] = lambda: None
    data: Dataset | None = None
    kind: Hashable = None
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Request:
    """The arguments of one fit."""

    data: Dataset
    spec: ModelSpec
    seed: int = 1
    engine: str = "fast"
    sampler: Sampler = field(default_factory=Sampler)

    @property
    def options(self) -> dict[str, Any]:
        return {"seed": self.seed, "engine": self.engine, "sampler": self.sampler}

    @cached_property
    def key(self) -> str:
        """Raises `SpecError` if the dataset cannot serve the spec."""
        return fitting.fit_key(self.data, self.spec, **self.options)

    @property
    def kind(self) -> Hashable:
        """Fits that differ only in their priors or seed take about as long."""
        model = self.spec.model_dump_json(exclude={"priors"})
        return self.data.fingerprint, model, self.engine, self.sampler.model_dump_json()

    @property
    def seconds(self) -> float:
        """The order of magnitude, until a fit of this kind has been timed."""
        if self.engine == "pymc":
            return 100.0
        usual = 3 if self.spec.kind.everything else 0.5
        if self.spec.kind.selection:
            usual = 60 if self.spec.selection_errors == "student-t" else 2
        return usual * len(self.data.population) / 2000 * self.sampler.draws / 500


@dataclass(frozen=True)
class Status:
    """Where a job stands. `result` is set when it is done; `message` is fit to show."""

    key: str
    state: Literal["waiting", "running", "done", "failed", "cancelled"]
    message: str = ""
    fraction: float = 0.0
    result: Any = None

    @property
    def fit(self) -> Fit | None:
        return self.result if isinstance(self.result, Fit) else None

    @property
    def pending(self) -> bool:
        return self.state in ("waiting", "running")


def bytes_held(result: Any, depth: int = 4) -> int:
    """The size of the arrays and tables in a result, leaving out its dataset."""
    if isinstance(result, np.ndarray):
        return result.nbytes
    if isinstance(result, pd.DataFrame):
        return int(result.memory_usage().sum())
    if not depth or isinstance(result, Dataset):
        return 0
    parts = getattr(result, "__dict__", result)
    parts = list(parts.values()) if isinstance(parts, dict) else parts
    if not isinstance(parts, list | tuple):
        return 0
    return sum(bytes_held(part, depth - 1) for part in parts)
