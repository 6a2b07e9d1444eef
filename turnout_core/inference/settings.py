"""How hard to sample, and how a running fit reports back."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from turnout_core.errors import Cancelled
from turnout_core.values import Value


class Sampler(Value):
    """How hard to sample. The budget counts draws, so a seed gives one answer under any load.

    Args:
        chains: How many chains run.
        tune: Each chain's warm-up steps.
        draws: What each chain takes before convergence is first checked.
        max_draws: Chains go on until the fit converges or they have this many.
        target_accept: Nearer 1 gives smaller steps and fewer divergences.

    Example:
        >>> Sampler(draws=2000).replace(chains=2).draws
        2000
    """

    chains: int = Field(default=4, ge=2, le=16)
    tune: int = Field(default=300, ge=20)
    draws: int = Field(default=500, ge=10)
    max_draws: int = Field(default=6000, ge=10)
    target_accept: float = Field(default=0.8, gt=0, lt=1)


@dataclass(frozen=True)
class Progress:
    """Where a fit is. `fraction` runs from 0 to 1 within each stage; `message` is for display."""

    stage: Literal["waiting", "compiling", "sampling", "done"]
    fraction: float
    message: str


OnProgress = Callable[[Progress], None]


def cancellable(progress: OnProgress | None, cancel: threading.Event | None) -> OnProgress:
    """Passes progress on, but raises `Cancelled` once `cancel` is set."""

    def report(state: Progress) -> None:
        if cancel is not None and cancel.is_set():
            raise Cancelled
        if progress:
            progress(state)

    return report
