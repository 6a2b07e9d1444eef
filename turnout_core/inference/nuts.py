"""Starting one nutpie chain in the background.

A compiled kernel goes straight to nutpie's extension module as C pointers, as PyMC models do. That
interface is private, but the public one takes the GIL for every gradient, which costs more than the
gradient and stalls behind any busy Python thread. Importing `nutpie` itself also loads ArviZ, which
takes longer than most fits. If the private interface is not as expected, the public one serves.
"""

import importlib.machinery
import importlib.util
import inspect
import sys
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from turnout_core import compat
from turnout_core.inference.settings import Sampler

_lock = threading.Lock()


@dataclass(frozen=True)
class Kernel:
    """`problem` has the attributes of `kernel.setup.problem.Problem`."""

    problem: Any


def extension() -> Any:
    """`nutpie._lib`, without running the package around it."""
    with _lock:
        if "nutpie._lib" not in sys.modules:
            package = importlib.util.find_spec("nutpie")
            folders = package.submodule_search_locations if package else []
            spec = importlib.machinery.PathFinder.find_spec("nutpie._lib", folders)
            if spec is None or spec.loader is None:
                raise ImportError("nutpie has no _lib")
            module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            sys.modules["nutpie._lib"] = module
    return sys.modules["nutpie._lib"]


class _Direct:
    """The part of nutpie's background sampler that `chains` uses."""

    def __init__(self, problem: Any, sampler: Sampler, seed: int) -> None:
        lib, address, sizes = extension(), problem.packed.address, dict[str, int]()
        settings = lib.PyNutsSettings.Diag(seed)
        settings.num_chains, settings.target_accept = 1, sampler.target_accept
        settings.num_tune, settings.num_draws = sampler.tune, sampler.max_draws
        expand = problem.kernel.expand.address
        model = lib.PyMcModel(
            lib.LogpFunc(problem.kernel.density.address, address, problem),
            lib.ExpandFunc(problem.size, problem.recorded, expand, address, problem),
            lib.PyVariable.new_variables(["record"], ["float64"], [[problem.recorded]], sizes, {}),
            problem.size,
            sizes,
            {},
            problem.initial_point,
            None,
        )
        # Later releases also take a progress callback, and how often to call it.
        callback = (None, 100) * (len(inspect.signature(lib.PySampler.from_pymc).parameters) > 5)
        reporting = (lib.ProgressType.none(), *callback, lib.PyStorage.arrow())
        self._sampler = running = lib.PySampler.from_pymc(settings, 1, model, *reporting)
        self.inspect, self.cancel = running.inspect, running.abort
        self.pause, self.resume = running.pause, running.resume

    def wait(self, timeout: float) -> Any:
        self._sampler.wait(timeout)
        return self._sampler.take_results()


def _public_model(problem: Any) -> Any:
    compat.nutpie()
    from nutpie.compiled_pyfunc import from_pyfunc

    def call(function: Any, sizes: tuple[int, ...], *arrays: np.ndarray) -> int:
        pointers = map(np.ctypeslib.as_ctypes, arrays)
        return function.ctypes(*sizes, *pointers, problem.packed.address)

    def log_density(z: np.ndarray) -> tuple[float, np.ndarray]:
        gradient, value = np.empty(problem.size), np.empty(1)
        failed = call(problem.kernel.density, (problem.size,), np.array(z), gradient, value)
        return -np.inf if failed else float(value[0]), gradient

    def expand(z: np.ndarray) -> dict[str, np.ndarray]:
        record = np.empty(problem.recorded)
        call(problem.kernel.expand, (problem.size, problem.recorded), np.array(z), record)
        return {"record": record}

    def always(function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *_: function

    record = ([np.dtype(np.float64)], [(problem.recorded,)], ["record"])
    start = {"make_initial_point_fn": problem.initial_point}
    return from_pyfunc(problem.size, always(log_density), always(expand), *record, **start)


def start(model: Any, sampler: Sampler, seed: int, *, low_rank: bool = False) -> Any:
    """A running chain of a `Kernel`, or of a model that nutpie compiled."""
    if isinstance(model, Kernel):
        try:
            return _Direct(model.problem, sampler, seed)
        except (ImportError, AttributeError, TypeError) as error:
            warnings.warn(
                f"This nutpie lacks the interface for compiled models ({error}), so fits are "
                "several times slower. Install the version in requirements.txt.",
                stacklevel=2,
            )
            model = _public_model(model.problem)
    return compat.nutpie().sample(
        model,
        chains=1,
        cores=1,
        tune=sampler.tune,
        draws=sampler.max_draws,
        target_accept=sampler.target_accept,
        seed=seed,
        blocking=False,
        progress_bar=False,
        return_raw_trace=True,
        **(compat.low_rank_option() if low_rank else {}),
    )
