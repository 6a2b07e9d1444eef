"""What differs between PyMC 5 with ArviZ 0 (Python 3.11) and PyMC 6 with ArviZ 1 (3.12+)."""

import inspect
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from turnout_core.models.model import Variable


def arviz() -> Any:
    """The `arviz` module, without its notice of the coming major release."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        import arviz

    return arviz


def nutpie() -> Any:
    arviz()
    import nutpie

    return nutpie


def low_rank_option() -> dict[str, Any]:
    """The argument of `nutpie.sample` that asks for a low-rank mass matrix."""
    if "adaptation" in inspect.signature(nutpie().sample).parameters:
        return {"adaptation": "low_rank"}
    return {"low_rank_modified_mass_matrix": True}


def from_groups(groups: Mapping[str, Mapping[str, np.ndarray]], **options: Any) -> Any:
    """An ArviZ object from arrays (chain, draw, ...) by group, with `coords` and `dims`."""
    az = arviz()
    if az.__version__.startswith("0."):
        return az.from_dict(**groups, **options)
    return az.from_dict(groups, **options)


def inference_data(
    posterior: Mapping[str, np.ndarray],
    sample_stats: Mapping[str, np.ndarray],
    variables: Mapping[str, "Variable"],
    pointwise: np.ndarray | None = None,
) -> Any:
    """With `pointwise`, the total `all_data` becomes a coordinate of the log likelihood: it is
    still found by its name, and ArviZ does not have to be told which of the two to use."""
    coords: dict[str, list[str]] = {}

    def axis_name(name: str, labels: tuple[str, ...]) -> str:
        name = name.replace("/", "%2F")
        while name in posterior or coords.setdefault(name, list(labels)) != list(labels):
            name += "_"  # a user's column may be called "rho" or "poll"
        return name

    dims = {name: [axis_name(*axis) for axis in variables[name].axes.items()] for name in posterior}
    stats = {name: values for name, values in sample_stats.items() if name != "log_likelihood"}
    groups = {
        "posterior": dict(posterior),
        "sample_stats": stats,
        "log_likelihood": {"all_data": sample_stats["log_likelihood"]},
    }
    if pointwise is None:
        return from_groups(groups, coords=coords, dims=dims)
    groups["log_likelihood"] = {"poll": pointwise}
    whole = from_groups(groups, coords=coords, dims=dims | {"poll": ["poll respondent"]})
    whole.log_likelihood.coords["all_data"] = (("chain", "draw"), sample_stats["log_likelihood"])
    return whole


class Loo(NamedTuple):
    """`elpd` and `pareto_k` are by observation; `parameters` is their effective number."""

    elpd: np.ndarray
    pareto_k: np.ndarray
    parameters: float
    warning: bool


def loo(pointwise: np.ndarray, parameter: np.ndarray) -> Loo:
    """PSIS-LOO of (chain, draw, observation). One `parameter` stands for how well chains mix."""
    az = arviz()
    data = from_groups({"posterior": {"x": parameter}, "log_likelihood": {"y": pointwise}})
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", UserWarning)  # it is returned as `warning`
        found = az.loo(data, pointwise=True)
    old = az.__version__.startswith("0.")
    elpd, parameters = (found.loo_i, found.p_loo) if old else (found.elpd_i, found.p)
    return Loo(elpd.to_numpy(), found.pareto_k.to_numpy(), float(parameters), bool(found.warning))


def smooth_weights(log_weights: np.ndarray) -> tuple[np.ndarray, float]:
    """Pareto-smoothed importance weights that sum to 1, and the tail's shape k."""
    az = arviz()
    with np.errstate(all="ignore"):
        if az.__version__.startswith("0."):
            smoothed, k = az.psislw(log_weights.copy())
        else:
            from arviz_stats.base import array_stats

            try:  # this one expects a log likelihood, and negates it
                smoothed, k = array_stats.psislw(-log_weights)
            except ValueError:  # a tail of equal weights, to which ArviZ 0 gives this k too
                smoothed, k = log_weights, np.inf
    weights = np.exp(smoothed - smoothed.max())
    return weights / weights.sum(), float(k)


def power_sensitivity(draws: np.ndarray, log_density: np.ndarray) -> np.ndarray:
    """How far each of (chain, draw, quantity) moves as a density (chain, draw) is power-scaled."""
    az = arviz()
    data = from_groups({"posterior": {"x": draws}, "log_likelihood": {"scaled": log_density}})
    if az.__version__.startswith("0."):
        return az.psens(data, component="likelihood")["x"].to_numpy()
    return az.psense(data, group="likelihood", alphas=(1 / 1.01, 1.01))["x"].to_numpy()
