"""The flows model as each engine gives it to the sampler."""

from turnout_core import compat
from turnout_core.flows.model import FlowModel
from turnout_core.inference.engines import Target, kernel_target


def _fast(model: FlowModel) -> Target:
    from turnout_core.flows.kernel.problem import Problem

    problem = Problem(model)
    return kernel_target(problem)


def _pymc(model: FlowModel) -> Target:
    from turnout_core.flows.statement import build_model

    return Target(compat.nutpie().compile_pymc_model(build_model(model)), dict, low_rank=True)


TARGETS = {"fast": _fast, "pymc": _pymc}
