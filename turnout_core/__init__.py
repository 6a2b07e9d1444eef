"""Who voted? Bayesian turnout estimates from a census, a poll and official results.

The names below are the public interface. Each loads on first use, so importing is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from turnout_core.catalogue import load_dataset as load_dataset
    from turnout_core.choice.fitting import fit_choices as fit_choices
    from turnout_core.choice.result import ChoiceFit as ChoiceFit
    from turnout_core.data.dataset import Areas as Areas
    from turnout_core.data.dataset import Dataset as Dataset
    from turnout_core.data.dataset import Margin as Margin
    from turnout_core.data.dataset import Survey as Survey
    from turnout_core.data.elections import Elections as Elections
    from turnout_core.errors import TurnoutError as TurnoutError
    from turnout_core.flows.fitting import fit_flows as fit_flows
    from turnout_core.flows.result import Flows as Flows
    from turnout_core.inference.fitting import fit as fit
    from turnout_core.inference.result import Fit as Fit
    from turnout_core.inference.settings import Sampler as Sampler
    from turnout_core.models.priors import Priors as Priors
    from turnout_core.models.spec import ModelSpec as ModelSpec
    from turnout_core.reading import read_dataset as read_dataset
    from turnout_core.reading.elections import read_elections as read_elections

__version__ = "0.2.0"
_HOMES = {
    "Areas": "data.dataset",
    "ChoiceFit": "choice.result",
    "Dataset": "data.dataset",
    "Elections": "data.elections",
    "Fit": "inference.result",
    "Flows": "flows.result",
    "Margin": "data.dataset",
    "ModelSpec": "models.spec",
    "Priors": "models.priors",
    "Sampler": "inference.settings",
    "Survey": "data.dataset",
    "TurnoutError": "errors",
    "fit": "inference.fitting",
    "fit_choices": "choice.fitting",
    "fit_flows": "flows.fitting",
    "load_dataset": "catalogue",
    "read_dataset": "reading",
    "read_elections": "reading.elections",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
