"""`fit_choices`: from a turnout fit to a finished, stored `ChoiceFit`."""

import hashlib
import json
import threading
import time

import numpy as np

from turnout_core.choice import assessment
from turnout_core.choice.kernel import entry
from turnout_core.choice.model import require_choices
from turnout_core.choice.result import ChoiceFit, model_for
from turnout_core.choice.storage import ChoiceStore
from turnout_core.choice.tally import evenly
from turnout_core.inference.convergence import Diagnostics
from turnout_core.inference.result import Fit
from turnout_core.inference.settings import OnProgress, Progress, Sampler, cancellable

#: Raise this when a change gives the same data another posterior, so that old fits are not reused.
CHOICE_VERSION = 1
KEPT_DRAWS = 1000


def usual_sampler(turnout: Fit) -> Sampler:
    """The coordinates are round already, and with a poll so nearly that steps can be long."""
    polled = bool(require_choices(turnout.data).polls)
    return Sampler(tune=100, draws=600, target_accept=0.6 if polled else 0.85)


def choices_key(turnout: Fit, sampler: Sampler | None = None) -> str:
    """The name in the store. Raises `SpecError` if the dataset has no parties."""
    sampler = sampler or usual_sampler(turnout)
    # The order of an ordered column shapes its prior, and is in no fingerprint.
    data = turnout.data.choices_fingerprint, sorted(turnout.data.ordered)
    parts = [CHOICE_VERSION, turnout.key, *data, sampler.model_dump()]
    return "choices" + hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:25]


def stored_choices(turnout: Fit) -> ChoiceFit | None:
    """Party choice for this fit if the store has it; never samples."""
    return ChoiceStore().read(choices_key(turnout), turnout)


def fit_choices(
    turnout: Fit,
    *,
    sampler: Sampler | None = None,
    cache: bool = True,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> ChoiceFit:
    """Estimate who voted for whom, among the voters of any turnout fit.

    Args:
        turnout: A fit to a dataset that has parties. Its dimensions and its seed are used.
        sampler: How many chains and draws to take, if not the usual.
        cache: Whether to read and write the store of fits.
        progress: Called as the fit advances.
        cancel: Setting it from another thread raises `Cancelled`.

    Example:
        >>> parties = fit_choices(fit(load_dataset("demo"), ModelSpec("PM")))
        >>> table = parties.shares("age_group")
    """
    require_choices(turnout.data)
    settings = sampler or usual_sampler(turnout)
    key, store, report = choices_key(turnout, sampler), ChoiceStore(), cancellable(progress, cancel)

    def make() -> ChoiceFit:
        if not entry.is_loaded():
            report(Progress("compiling", 0.3, "Loading; the first time on a computer, compiling"))
        return _sample(turnout, settings, key, report)

    if not cache:
        return make()
    return store.obtain(key, lambda: store.read(key, turnout), make, store.write, report)


def _sample(turnout: Fit, sampler: Sampler, key: str, report: OnProgress) -> ChoiceFit:
    from turnout_core.choice.coordinates import well_shaped
    from turnout_core.inference import engines
    from turnout_core.inference.checkpoints import Arrays, until_converged

    entry.load_density(), entry.load_counter()  # once a process, and not timed
    started, model = time.perf_counter(), model_for(turnout)
    setting_up = Progress("sampling", 0.0, "Setting up")
    problem = well_shaped(model, lambda: report(setting_up))

    def judge(posterior: Arrays, stats: Arrays) -> tuple[ChoiceFit, Diagnostics]:
        counts = int(stats["diverging"].sum()), stats["diverging"].size

        def diagnosed(figures: np.ndarray) -> Diagnostics:
            return assessment.diagnose(model, figures, *counts, time.perf_counter() - started)

        verdict = diagnosed(assessment.of_parameters(posterior, sampler.chains))
        if verdict.converged:  # the shares cost more to check, and cannot save a miss
            report(Progress("sampling", 1.0, "Meeting the official votes"))
            shares = assessment.of_shares(model, posterior, turnout, sampler.chains)
            verdict = diagnosed(np.concatenate([verdict.figures, shares], axis=1))
        kept = evenly(min(KEPT_DRAWS, counts[1]), counts[1])
        draws = {name: posterior[name][kept].astype(np.float32) for name in assessment.PARAMETERS}
        return ChoiceFit(turnout, model, key, draws, verdict), verdict

    target = engines.kernel_target(problem)
    return until_converged(target, sampler, turnout.seed, report, judge)
