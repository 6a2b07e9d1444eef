"""Sampling a turnout model, and judging its draws."""

from typing import NamedTuple

import numpy as np

from turnout_core.inference.assessment import diagnose, measure, one_way_draws
from turnout_core.inference.calibration import calibrate
from turnout_core.inference.checkpoints import Arrays, until_converged
from turnout_core.inference.convergence import Diagnostics
from turnout_core.inference.engines import Target
from turnout_core.inference.settings import OnProgress, Sampler
from turnout_core.models.model import Model


class Sampled(NamedTuple):
    posterior: Arrays
    stats: Arrays
    figures: np.ndarray
    one_way: np.ndarray


def sample(
    model: Model, target: Target, sampler: Sampler, seed: int, progress: OnProgress
) -> Sampled:
    """The first checkpoint that converges, or else the nearest miss. `progress` may raise."""

    def judge(named: Arrays, stats: Arrays) -> tuple[Sampled, Diagnostics]:
        shape, variables = stats["lp"].shape, model.variables.items()
        posterior = {n: named[n].reshape(shape + v.shape) for n, v in variables if n in named}
        if model.calibration:
            posterior = calibrate(model, posterior)
        margins = one_way_draws(model, posterior)
        figures = measure(model, posterior, margins)
        verdict = diagnose(model, figures, stats["diverging"])
        return Sampled(posterior, stats, figures, margins), verdict

    return until_converged(target, sampler, seed, progress, judge)
