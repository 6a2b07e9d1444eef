"""Sampling any posterior until the convergence standard is met, or the budget is spent."""

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from turnout_core.inference.chains import Chains
from turnout_core.inference.convergence import MAX_DIVERGENT_SHARE, Diagnostics
from turnout_core.inference.engines import Target
from turnout_core.inference.settings import OnProgress, Progress, Sampler

#: No further checkpoint or attempt starts once the kept draws have cost this many gradients.
MAX_GRADIENTS = 4_000_000

Arrays = dict[str, np.ndarray]
Result = TypeVar("Result")


def _attempts(sampler: Sampler, target: Target) -> Iterator[Sampler]:
    """Divergences do not go away with more draws, so start again with smaller steps."""
    yield (
        sampler.replace(tune=max(sampler.tune // 2, min(sampler.tune, 150)))
        if target.standardised
        else sampler
    )
    for share, longer in ((1 / 4, 2), (1 / 20, 3)):
        accept = 1 - (1 - sampler.target_accept) * share
        yield sampler.replace(target_accept=accept, tune=longer * sampler.tune)


def _checkpoints(sampler: Sampler) -> Iterator[int]:
    draws = sampler.draws
    while draws < sampler.max_draws:
        yield draws
        draws = 10 * math.ceil(draws * 0.13)
    yield sampler.max_draws


def until_converged(
    target: Target,
    sampler: Sampler,
    seed: int,
    progress: OnProgress,
    judge: Callable[[Arrays, Arrays], tuple[Result, Diagnostics]],
) -> Result:
    """The first checkpoint that converges, or else the nearest miss. `progress` may raise.

    `judge` takes what `Chains.take` returns, and gives a result and its diagnostics.
    """
    misses: list[tuple[float, Result]] = []
    gradients, message = 0, "Sampling"

    def on_wait(share: float) -> None:
        progress(Progress("sampling", share, message))

    attempts = list(_attempts(sampler, target))
    for number, attempt in enumerate(attempts):
        with Chains(target, attempt, np.random.SeedSequence([seed, number])) as chains:
            for draws in _checkpoints(attempt):
                named, stats = chains.take(draws, on_wait)
                result, verdict = judge(named, stats)
                if verdict.converged:
                    return result
                divergent = verdict.divergences / verdict.draws
                if gradients + stats["n_steps"].sum() > MAX_GRADIENTS:
                    break
                if divergent > 1.5 * MAX_DIVERGENT_SHARE and number + 1 < len(attempts):
                    break
                message = f"Sampling more, as {verdict.problems[0]}"
                if draws < attempt.max_draws:
                    del named, result  # with thousands of regions, a quarter of the peak memory
        misses.append((verdict.max_rhat + divergent, result))
        gradients += int(stats["n_steps"].sum())
        if gradients > MAX_GRADIENTS or sampler.max_draws <= sampler.draws:
            break
        message = f"Sampling again with smaller steps, as {verdict.problems[-1]}"
    return min(misses, key=lambda miss: miss[0])[1]
