"""The one stopwatch of the benchmarks."""

import time


class Stopwatch:
    """Runs from its making until it is read, or as a `with` block, until that ends."""

    def __init__(self) -> None:
        self._started = self._now()
        self._stopped: tuple[float, float] | None = None

    @staticmethod
    def _now() -> tuple[float, float]:
        return time.perf_counter(), time.process_time()

    def __enter__(self) -> "Stopwatch":
        return self

    def __exit__(self, *error: object) -> None:
        self._stopped = self._now()

    @property
    def seconds(self) -> float:
        return (self._stopped or self._now())[0] - self._started[0]

    @property
    def cpu_seconds(self) -> float:
        """Of every thread of this process."""
        return (self._stopped or self._now())[1] - self._started[1]
