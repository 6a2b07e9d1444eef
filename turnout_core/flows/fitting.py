"""`fit_flows`: from two elections to finished, stored `Flows`."""

import hashlib
import json
import threading
import time
from functools import partial

import numpy as np

from turnout_core.data.dataset import Dataset
from turnout_core.data.elections import Elections
from turnout_core.errors import SpecError
from turnout_core.flows import wording
from turnout_core.flows.result import Flows
from turnout_core.flows.storage import FlowStore
from turnout_core.inference.settings import OnProgress, Progress, Sampler, cancellable

#: Raise this when a change gives the same results other flows, so that old ones are not reused.
FLOWS_VERSION = 1
#: The kernel's coordinates are already round, so the sampler has little to learn.
FLOWS_SAMPLER = Sampler(tune=150)
_ENGINES = ("fast", "pymc")


def elections_of(data: Dataset | Elections) -> Elections:
    elections = data.elections if isinstance(data, Dataset) else data
    if elections is None:
        raise SpecError("Flows need the results of two elections, and this dataset has none.")
    return elections


def flows_key(
    data: Dataset | Elections, seed: int = 1, engine: str = "fast", sampler: Sampler = FLOWS_SAMPLER
) -> str:
    if engine not in _ENGINES:
        raise SpecError(f"There is no engine {engine!r}; choose from {', '.join(_ENGINES)}.")
    if seed != int(seed) or seed < 0:
        raise SpecError(f"The seed must be a whole number of zero or more, not {seed}.")
    parts = [FLOWS_VERSION, elections_of(data).fingerprint, int(seed), engine, sampler.model_dump()]
    return "flows" + hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:27]


def fit_flows(
    data: Dataset | Elections,
    *,
    seed: int = 1,
    engine: str = "fast",
    sampler: Sampler = FLOWS_SAMPLER,
    cache: bool = True,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> Flows:
    """Estimate who moved from each earlier option to each later one.

    Args:
        data: What `read_elections` gives, or a dataset that has two elections.
        seed: The same seed gives the same draws.
        engine: `"pymc"` samples the PyMC statement in place of the compiled kernel.
        sampler: How many chains and draws to take.
        cache: Whether to read and write the store of fits.
        progress: Called as the fit advances.
        cancel: Setting it from another thread raises `Cancelled`.

    Example:
        >>> fit_flows(load_dataset("demo")).diagnostics.converged
        True
    """
    key, store = flows_key(data, seed, engine, sampler), FlowStore()
    report = cancellable(progress, cancel)

    def make() -> Flows:
        return _sample(elections_of(data), int(seed), engine, sampler, key, report, progress)

    if not cache:
        return make()
    owner = data.fingerprint if isinstance(data, Dataset) else ""
    read, write = partial(store.read, key, elections_of(data)), partial(store.write, dataset=owner)
    return store.obtain(key, read, make, write, report)


def _sample(
    elections: Elections,
    seed: int,
    engine: str,
    sampler: Sampler,
    key: str,
    report: OnProgress,
    on_compile: OnProgress | None,
) -> Flows:
    from turnout_core.flows import assessment, tables
    from turnout_core.flows.kernel import entry
    from turnout_core.flows.model import prepare
    from turnout_core.flows.targets import TARGETS
    from turnout_core.inference.checkpoints import Arrays, until_converged
    from turnout_core.inference.convergence import Diagnostics

    # A compile is not interrupted, and like importing it is once a process and is not timed.
    tell = on_compile or (lambda _: None)
    entry.load(lambda share: tell(Progress("compiling", share, "Compiling, once on this computer")))
    report(Progress("sampling", 0.0, "Setting up"))
    started, model = time.perf_counter(), prepare(elections)

    def judge(named: Arrays, stats: Arrays) -> tuple[Flows, Diagnostics]:
        posterior = {n: named[n].reshape(-1, *mean.shape) for n, (mean, _) in model.priors.items()}
        draws, unit_means = tables.rake(
            elections,
            tables.true_odds(model, posterior, np.random.default_rng(seed)),
            lambda share: report(Progress("sampling", share, "Meeting each unit's results")),
        )
        shape = stats["lp"].shape
        parts = {n: v.reshape(*shape, -1) for n, v in {**posterior, "flows": draws}.items()}
        verdict = assessment.diagnose(
            assessment.measure(np.concatenate(list(parts.values()), axis=2)),
            {name: values.shape[2] for name, values in parts.items()},
            int(stats["diverging"].sum()),
            len(draws),
            time.perf_counter() - started,
            wording.warnings(elections),
        )
        return Flows(elections, seed, key, draws, unit_means, verdict), verdict

    return until_converged(TARGETS[engine](model), sampler, seed, report, judge)
