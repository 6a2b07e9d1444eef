"""Running NUTS chains that can be read at a checkpoint and then carried on."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow

from turnout_core import compat
from turnout_core.errors import SpecError
from turnout_core.inference.engines import Target
from turnout_core.inference.settings import Sampler

_STATS = {"diverging": "diverging", "energy": "energy", "logp": "lp"} | {
    name: name for name in ("n_steps", "step_size")
}


class Chains:
    """nutpie in the background. A checkpoint takes the *first* n draws of each chain, so what is
    kept depends on the seed alone and not on which chain ran ahead."""

    def __init__(self, target: Target, sampler: Sampler, seed: int, low_rank: bool) -> None:
        self._target, self._tune = target, sampler.tune
        self._running = compat.nutpie().sample(
            target.model,
            chains=sampler.chains,
            cores=sampler.chains,  # they must advance together, however few the real cores
            tune=sampler.tune,
            draws=sampler.max_draws,
            target_accept=sampler.target_accept,
            seed=seed,
            blocking=False,
            progress_bar=False,
            return_raw_trace=True,
            **(compat.low_rank_option() if low_rank else {}),
        )
        self._trace: Any = None
        self._finished = False

    def __enter__(self) -> "Chains":
        return self

    def __exit__(self, *_: object) -> None:
        if not self._finished:
            self._running.cancel()

    def _slowest(self) -> int:
        if not self._finished:
            try:
                result = self._running.wait(timeout=0.001)
                self._finished = True
            except TimeoutError:
                result = self._running.inspect()
            except RuntimeError as error:
                self._finished = True
                raise SpecError(
                    "The sampler found no possible starting point. The priors may rule out what "
                    f"the data show; widen them. ({str(error).splitlines()[0]})"
                ) from error
            self._trace = result.get_arrow_trace()
        return min((batch.num_rows for batch in self._trace[0]), default=0)

    def take(
        self, draws: int, on_wait: Callable[[float], None]
    ) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """Wait for `draws` in every chain and pause. Returns named values and sampler statistics,
        (chain, draw, ...). `on_wait` gets the share done, and may raise to stop."""
        needed, started, first = self._tune + draws, time.perf_counter(), None
        if self._trace is not None and not self._finished:
            self._running.resume()
        while (done := self._slowest()) < needed:
            if self._finished:
                raise SpecError("The sampler stopped early. Try another seed, or wider priors.")
            on_wait(done / needed)
            first = done if first is None else first
            elapsed = time.perf_counter() - started
            left = elapsed * (needed - done) / (done - first) if done > first else 0.0
            time.sleep(min(max(0.5 * left, 0.01), 0.25, 0.02 + elapsed))
        if not self._finished:
            self._running.pause()

        def column(batches: Any, name: str) -> np.ndarray:
            parts = [
                pyarrow.array(batch.column(name)).slice(self._tune, draws) for batch in batches
            ]
            flat = [part.flatten() if hasattr(part, "flatten") else part for part in parts]
            values = np.concatenate([part.to_numpy(zero_copy_only=False) for part in flat])
            return values.reshape(len(batches) * draws, -1)

        records, statistics = self._trace
        named = self._target.named(
            {name: column(records, name) for name in records[0].column_names}
        )
        stats = {ours: column(statistics, theirs) for theirs, ours in _STATS.items()}
        stats["log_likelihood"] = named.pop("log_likelihood")
        return named, {name: values.reshape(-1, draws) for name, values in stats.items()}
