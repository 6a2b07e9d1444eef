"""Sampling until the convergence standard is met, or the budget is spent."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from turnout_core.inference.assessment import diagnose, measure
from turnout_core.inference.calibration import calibrate
from turnout_core.inference.chains import Chains
from turnout_core.inference.convergence import MAX_DIVERGENT_SHARE
from turnout_core.inference.engines import Target
from turnout_core.inference.settings import OnProgress, Progress, Sampler
from turnout_core.models.inputs import Inputs
from turnout_core.models.variables import variables

#: No further checkpoint or attempt starts once the kept draws have cost this many gradients.
MAX_GRADIENTS = 4_000_000


class Sampled(NamedTuple):
    posterior: dict[str, np.ndarray]
    stats: dict[str, np.ndarray]
    figures: np.ndarray


def _attempts(sampler: Sampler) -> Iterator[Sampler]:
    """Divergences do not go away with more draws, so start again with smaller steps."""
    yield sampler
    for share, longer in ((1 / 4, 2), (1 / 20, 3)):
        accept = 1 - (1 - sampler.target_accept) * share
        yield sampler.replace(target_accept=accept, tune=longer * sampler.tune)


def _checkpoints(sampler: Sampler) -> Iterator[int]:
    draws = sampler.draws
    while draws < sampler.max_draws:
        yield draws
        draws = 10 * math.ceil(draws * 0.13)
    yield sampler.max_draws


def sample(
    inputs: Inputs,
    target: Target,
    sampler: Sampler,
    seed: int,
    progress: OnProgress,
) -> Sampled:
    """The first checkpoint that converges, or else the nearest miss. `progress` may raise."""
    data, spec = inputs.data, inputs.spec
    model = variables(data, spec)
    misses: list[tuple[float, Sampled]] = []
    gradients, message = 0, "Sampling"

    def on_wait(share: float) -> None:
        progress(Progress("sampling", share, message))

    attempts = list(_attempts(sampler))
    for number, attempt in enumerate(attempts):
        with Chains(target, attempt, np.random.SeedSequence([seed, number])) as chains:
            for draws in _checkpoints(attempt):
                named, stats = chains.take(draws, on_wait)
                shape = stats["lp"].shape
                posterior = {
                    n: named[n].reshape(shape + model[n].shape) for n in model if n in named
                }
                if spec.model == "GG":
                    posterior = calibrate(data, spec, posterior)
                result = Sampled(posterior, stats, measure(data, model, posterior))
                verdict = diagnose(data, model, result.figures, stats["diverging"])
                if verdict.converged:
                    return result
                divergent = verdict.divergences / verdict.draws
                if gradients + stats["n_steps"].sum() > MAX_GRADIENTS:
                    break
                if divergent > 1.5 * MAX_DIVERGENT_SHARE and number + 1 < len(attempts):
                    break
                message = f"Sampling more, as {verdict.problems[0]}"
        misses.append((verdict.max_rhat + divergent, result))
        gradients += int(stats["n_steps"].sum())
        if gradients > MAX_GRADIENTS or sampler.max_draws <= sampler.draws:
            break
        message = f"Sampling again with smaller steps, as {verdict.problems[-1]}"
    return min(misses, key=lambda miss: miss[0])[1]
