"""Running NUTS chains that can be read at a checkpoint and then carried on."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow

from turnout_core.errors import SpecError
from turnout_core.inference import nuts
from turnout_core.inference.engines import Target
from turnout_core.inference.settings import Sampler

_STATS = {
    "diverging": "diverging",
    "energy": "energy",
    "lp": "logp",
    "n_steps": "n_steps",
    "step_size": "step_size",
}


def _explained(error: RuntimeError) -> str:
    cause = " ".join(str(error).split("Stack backtrace")[0].split())[:300]
    if "initialization points failed" not in cause:
        return f"The sampler failed: {cause}"
    return (
        "The sampler found no possible starting point. The priors may rule out what the data "
        f"show; widen them. ({cause})"
    )


class _Chain:
    """One nutpie sampler in the background. Each chain has its own, so that a quick one can wait
    at a checkpoint and leave its core to the others."""

    def __init__(self, target: Target, sampler: Sampler, seed: int) -> None:
        self._running = nuts.start(target.model, sampler, seed, low_rank=target.low_rank)
        self._ended = self._paused = False
        self.done = 0
        self.records: Any = None
        self.stats: Any = None

    def advance(self, needed: int) -> None:
        """See how far the chain has come, and keep it running only if that is short of `needed`."""
        if self.done >= needed:
            return
        if self._ended:
            raise SpecError("The sampler stopped early. Try another seed, or wider priors.")
        if self._paused:
            self._running.resume()
        try:
            trace, self._ended = self._running.wait(timeout=1e-6), True
        except TimeoutError:
            trace = self._running.inspect()
        except RuntimeError as error:
            self._ended = True
            raise SpecError(_explained(error)) from error
        for records, stats in zip(*trace.get_arrow_trace(), strict=True):
            self.records, self.stats, self.done = records, stats, records.num_rows
        self._paused = self.done >= needed and not self._ended
        if self._paused:
            self._running.pause()

    def stop(self) -> None:
        if not self._ended:
            self._running.cancel()


class Chains:
    """A checkpoint takes the *first* n draws of each chain, so what is kept depends on the seed
    alone and not on how far a chain ran on."""

    def __init__(self, target: Target, sampler: Sampler, seed: np.random.SeedSequence) -> None:
        self._target, self._tune = target, sampler.tune
        self._chains = [
            _Chain(target, sampler, int(s)) for s in seed.generate_state(sampler.chains)
        ]

    def __enter__(self) -> "Chains":
        return self

    def __exit__(self, *_: object) -> None:
        for chain in self._chains:
            chain.stop()

    def _wait(self, needed: int, on_wait: Callable[[float], None]) -> None:
        started, before = time.perf_counter(), min(chain.done for chain in self._chains)
        while True:
            for chain in self._chains:
                chain.advance(needed)
            running = [chain.done for chain in self._chains if chain.done < needed]
            if not running:
                return
            on_wait(float(np.mean([min(chain.done / needed, 1) for chain in self._chains])))
            # Looking copies the trace, so look often only as the leading chain nears its goal.
            waited, lead = time.perf_counter() - started, max(running)
            left = waited * (needed - lead) / max(lead - before, 1)
            time.sleep(np.clip(left / 3, min(0.01 + waited / 40, 0.3), min(0.05 + waited, 0.3)))

    def take(
        self, draws: int, on_wait: Callable[[float], None]
    ) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """Wait for `draws` in every chain. Returns named values, (chain × draw, ...), and sampler
        statistics, (chain, draw). `on_wait` gets the share done, and may raise to stop."""
        self._wait(self._tune + draws, on_wait)

        def column(batches: list[Any], name: str) -> np.ndarray:
            parts = [pyarrow.array(b.column(name)).slice(self._tune, draws) for b in batches]
            flat = [part.flatten() if hasattr(part, "flatten") else part for part in parts]
            values = np.concatenate([part.to_numpy(zero_copy_only=False) for part in flat])
            return values.reshape(len(batches) * draws, -1)

        records = [chain.records for chain in self._chains]
        named = self._target.named({n: column(records, n) for n in records[0].column_names})
        stats = {n: column([chain.stats for chain in self._chains], _STATS[n]) for n in _STATS}
        stats["log_likelihood"] = named.pop("log_likelihood")
        return named, {name: values.reshape(-1, draws) for name, values in stats.items()}
