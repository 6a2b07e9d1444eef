"""The two engines, each as a model that nutpie can sample and a way to name what it records."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from turnout_core import compat
from turnout_core.inference.settings import OnProgress, Progress
from turnout_core.models.inputs import Inputs


@dataclass(frozen=True)
class Target:
    """`named` turns nutpie's columns, each (draw, value), into variables and `log_likelihood`."""

    model: Any
    named: Callable[[Mapping[str, np.ndarray]], dict[str, np.ndarray]]
    low_rank: bool = False
    notes: tuple[str, ...] = ()  # on any approximation, to be shown with the results


class _KernelModel:
    """What `nutpie.sample` needs of a compiled model.

    `nutpie.from_pyfunc` would take the GIL for every gradient, which costs more than the gradient
    and stalls behind any busy Python thread. This hands over C pointers, as nutpie does for PyMC.
    """

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        self.n_dim = problem.size

    def _make_sampler(self, settings: Any, init_mean: Any, cores: int, *reporting: Any) -> Any:
        lib, problem = compat.nutpie()._lib, self._problem
        address, sizes = problem.packed.address, dict[str, int]()
        model = lib.PyMcModel(
            lib.LogpFunc(problem.kernel.density.address, address, problem),
            lib.ExpandFunc(
                problem.size, problem.recorded, problem.kernel.expand.address, address, problem
            ),
            lib.PyVariable.new_variables(["record"], ["float64"], [[problem.recorded]], sizes, {}),
            problem.size,
            sizes,
            {},
            problem.initial_point,
            None,
        )
        return lib.PySampler.from_pymc(settings, cores, model, *reporting)


def kernel_target(problem: Any) -> Target:
    """For anything with the attributes of `kernel.setup.problem.Problem`."""
    return Target(_KernelModel(problem), lambda columns: problem.named(columns["record"]))


def fast_target(inputs: Inputs, progress: OnProgress) -> Target:
    from turnout_core.kernel.setup.problem import Problem

    problem = Problem(inputs)
    note = (
        f"The levels of {problem.integrated:,} regions were integrated out by Laplace's "
        "approximation and drawn afterwards, rather than sampled."
    )
    return replace(kernel_target(problem), notes=(note,) * bool(problem.integrated))


def pymc_target(inputs: Inputs, progress: OnProgress) -> Target:
    progress(Progress("compiling", 0.0, "Compiling the PyMC model, which takes about a minute"))
    nutpie = compat.nutpie()
    from turnout_core.models.statement import build_model

    return Target(nutpie.compile_pymc_model(build_model(inputs)), dict, low_rank=True)


ENGINES = {"fast": fast_target, "pymc": pymc_target}
