"""The two engines, each as a model that nutpie can sample and a way to name what it records."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from turnout_core import compat
from turnout_core.inference import nuts
from turnout_core.inference.settings import OnProgress, Progress
from turnout_core.models.inputs import Inputs


@dataclass(frozen=True)
class Target:
    """`named` turns nutpie's columns, each (draw, value), into variables and `log_likelihood`."""

    model: Any
    named: Callable[[Mapping[str, np.ndarray]], dict[str, np.ndarray]]
    low_rank: bool = False
    standardised: bool = False  # so nearly that a first attempt needs only half the tuning
    notes: tuple[str, ...] = ()  # on any approximation, to be shown with the results


def kernel_target(problem: Any) -> Target:
    """For anything with the attributes of `kernel.setup.problem.Problem`."""
    return Target(nuts.Kernel(problem), lambda columns: problem.named(columns["record"]))


def fast_target(inputs: Inputs, progress: OnProgress) -> Target:
    from turnout_core.kernel.setup.problem import Problem

    problem = Problem(inputs)
    note = (
        f"The levels of {problem.integrated:,} regions were integrated out by Laplace's "
        "approximation and drawn afterwards, rather than sampled."
    )
    return replace(
        kernel_target(problem), standardised=True, notes=(note,) * bool(problem.integrated)
    )


def pymc_target(inputs: Inputs, progress: OnProgress) -> Target:
    progress(Progress("compiling", 0.0, "Compiling the PyMC model, which takes about a minute"))
    nutpie = compat.nutpie()
    from turnout_core.models.statement import build_model

    return Target(nutpie.compile_pymc_model(build_model(inputs)), dict, low_rank=True)


ENGINES = {"fast": fast_target, "pymc": pymc_target}
