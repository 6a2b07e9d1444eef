"""`fit`: from a dataset and a spec to a finished, stored `Fit`."""

import hashlib
import json
import logging
import threading
import time

from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError
from turnout_core.evidence.pattern import world
from turnout_core.inference.assessment import diagnose, one_way_summary
from turnout_core.inference.engines import ENGINES
from turnout_core.inference.fit_checks import doubts
from turnout_core.inference.result import Fit
from turnout_core.inference.sampling import sample
from turnout_core.inference.settings import OnProgress, Progress, Sampler, cancellable
from turnout_core.inference.store import FitStore
from turnout_core.kernel import entry
from turnout_core.models.description import describe
from turnout_core.models.inputs import prepare
from turnout_core.models.spec import ModelSpec

#: Raise this when a change gives the same spec another posterior, so that old fits are not reused.
MODEL_VERSION = 1
DEFAULT_SAMPLER = Sampler()
_COMPILING = "Compiling, once on this computer"
_log = logging.getLogger(__name__)


def fit_key(
    data: Dataset,
    spec: ModelSpec,
    *,
    seed: int = 1,
    engine: str = "fast",
    sampler: Sampler = DEFAULT_SAMPLER,
) -> str:
    """The name of this fit in the store. Raises `SpecError` if it cannot be made."""
    if engine not in ENGINES:
        raise SpecError(f"There is no engine {engine!r}; choose from {', '.join(ENGINES)}.")
    if seed != int(seed) or seed < 0:
        raise SpecError(f"The seed must be a whole number of zero or more, not {seed}.")
    spec = spec.resolve(data)
    settings = [spec.model_dump(mode="json"), sampler.model_dump(), int(seed), engine]
    if spec.ordinal and spec.overreporting:  # such fits were once made with centred cutpoints
        settings.append("cut at voting")
    if spec.pattern == "world" or spec.earlier:
        settings.append(world().digest)
    content = json.dumps([MODEL_VERSION, data.fingerprint, *settings], sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()[:32]


def stored_fit(
    data: Dataset,
    spec: ModelSpec,
    *,
    seed: int = 1,
    engine: str = "fast",
    sampler: Sampler = DEFAULT_SAMPLER,
) -> Fit | None:
    """The fit if the store has it; never samples."""
    return FitStore().get(fit_key(data, spec, seed=seed, engine=engine, sampler=sampler), data)


def fit(
    data: Dataset,
    spec: ModelSpec,
    *,
    seed: int = 1,
    engine: str = "fast",
    sampler: Sampler = DEFAULT_SAMPLER,
    cache: bool = True,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> Fit:
    """Fit a model, or fetch the same fit from the store. Check its `diagnostics.verdict`.

    Args:
        data: From `read_dataset` or `load_dataset`.
        spec: The model and its options.
        seed: The same seed gives the same draws.
        engine: `"pymc"` samples the PyMC statement in place of the compiled kernel.
        sampler: How many chains and draws to take.
        cache: Whether to read and write the store of fits.
        progress: Called as the fit advances.
        cancel: Setting it from another thread raises `Cancelled`.

    Example:
        >>> fit(load_dataset("demo"), ModelSpec("PM")).diagnostics.converged
        True
    """
    key = fit_key(data, spec, seed=seed, engine=engine, sampler=sampler)
    spec, report = spec.resolve(data), progress or (lambda _: None)
    checked = cancellable(progress, cancel)

    def make() -> Fit:
        checked(Progress("sampling", 0.0, "Setting up"))
        # Loading the kernel is once a process, and is not timed.
        parts = ["selection", "bivariate"] * spec.kind.selection
        parts += ["evidence"] * bool(describe(data, spec).evidence)
        entry.load(lambda share: report(Progress("compiling", share, _COMPILING)), parts)
        started = time.perf_counter()
        inputs = prepare(data, spec)
        target, model = ENGINES[engine](inputs, checked), inputs.model
        posterior, stats, figures, margins = sample(model, target, sampler, int(seed), checked)
        one_way = one_way_summary(margins)
        found = doubts(model, posterior, one_way)
        seconds = time.perf_counter() - started
        _log.info("Fitted %s in %.1f s (%s)", spec.model, seconds, key[:8])
        notes = (*inputs.warnings, *target.notes)
        verdict = diagnose(model, figures, stats["diverging"], seconds, notes, found)
        made = Fit(data, spec, sampler, int(seed), engine, key, posterior, stats, verdict)
        return made.remembering(one_way)

    store = FitStore()
    result = (
        store.obtain(key, lambda: store.get(key, data), make, store.put, checked)
        if cache
        else make()
    )
    report(Progress("done", 1.0, result.diagnostics.verdict))
    return result
