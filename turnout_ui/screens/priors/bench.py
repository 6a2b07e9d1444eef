"""What every view of the Priors page works with: a run, the visitor's priors, their posterior."""

import threading
from dataclasses import dataclass
from functools import cache

import streamlit as st

from turnout_core import compat
from turnout_core.analysis.priors.posterior import Posterior
from turnout_core.analysis.priors.preview import (
    LONG_SAMPLER,
    TOLERANCE,
    best_preview,
    one_way_draws,
)
from turnout_core.analysis.priors.terms import PointsScale, ResponseScale
from turnout_core.analysis.response import response_draws
from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError
from turnout_core.inference.fitting import stored_fit
from turnout_core.inference.queue import Request
from turnout_core.inference.result import Fit
from turnout_core.models.priors import Priors
from turnout_core.models.spec import ModelSpec
from turnout_core.runs import MODEL_COLOURS, PALETTE, Run, free_name
from turnout_ui import fits, state
from turnout_ui.screens.priors import evidence, settings
from turnout_ui.screens.priors.settings import Translator
from turnout_ui.text import escape

#: Longer fits are made only for a run that is quick to fit and small to hold.
MAX_SECONDS_TO_LENGTHEN = 30
MAX_VALUES_TO_LENGTHEN = 700
_REFIT, _LONGER = "your priors", "longer fits"


@dataclass(frozen=True)
class Bench:
    """`spec` is the run's, resolved, with the visitor's priors; `errors` holds the impossible ones.

    `finished` has the fits of the shown runs and of `run`. `name` and `colour` are those of the
    visitor's priors in charts.
    """

    data: Dataset
    run: Run
    spec: ModelSpec
    errors: dict[str, str]
    translator: Translator
    finished: dict[str, Fit]
    name: str
    colour: str

    @property
    def changed(self) -> bool:
        return self.spec.priors != self.translator.start

    @property
    def colours(self) -> dict[str, str]:
        return state.colours() | {self.name: self.colour}

    def posteriors(self, yours: Posterior | None) -> dict[str, Posterior]:
        exact = {name: Posterior.exact(fit) for name, fit in self.finished.items()}
        return exact | ({self.name: yours} if yours else {})


def set_up(data: Dataset, run: Run) -> Bench:
    """Draws progress for the runs that are not finished."""
    spec = run.spec.resolve(data)
    finished = fits.finished(each for each in state.runs() if each.shown or each is run)
    selects = spec.model == "FS" and run.name in finished
    response = ResponseScale.of(finished[run.name]) if selects else ResponseScale()
    translator = Translator(spec.priors, PointsScale.of(data), response)
    priors, errors = dict(spec.priors) | evidence.chosen(spec), {}
    for name in settings.FORMS.keys() & set(spec.priors_used()):
        try:
            priors[name] = translator.prior(name, settings.get(name))
        except SpecError as error:
            errors[name] = str(error)
    taken = state.colours()
    # The first spare colour is too like BP's to stand beside it.
    spare = PALETTE[6 + any(each.colour == MODEL_COLOURS["BP"] for each in state.shown_runs()) :]
    colour = next((c for c in (*spare, *PALETTE) if c not in taken.values()), PALETTE[6])
    spec = spec.replace(priors=Priors(**priors))
    name = free_name("Your priors", taken)
    return Bench(data, run, spec, errors, translator, finished, name, colour)


def your_posterior(bench: Bench) -> Posterior | None:
    """An exact fit if one is stored, else a preview that passes its checks, else a refit.

    Says which it is. There is no result while the refit runs.
    """
    run, base = bench.run, bench.finished.get(bench.run.name)
    if bench.errors or base is None or not bench.changed:
        let_go()
        if bench.errors:
            _say("red", "No result", "One of your priors is impossible; see its control.")
        elif base is not None:
            _say("gray", "Unchanged", "Your priors are the run's own. Drag a slider, or try Flat.")
            return Posterior.exact(base)
        return None

    request = Request(bench.data, bench.spec, run.seed, run.engine)
    refusal = ""
    if not _is_stored(request):
        preview = best_preview(_alike(bench), bench.spec.priors)
        if preview.posterior is not None:
            let_go()
            about = (
                f"Reweighted from a stored fit; turnout is within {100 * TOLERANCE:g} points of a "
                f"refit. Pareto k {preview.pareto_k:.2f}, "
                f"{preview.effective_draws:,.0f} effective draws."
            )
            _say("violet", "Preview", about)
            return preview.posterior
        refusal = preview.refusal
    line = st.empty()
    refit = fits.watch({bench.name: request}, slot=_REFIT).get(bench.name)
    with line:
        if refit is None:
            _say("orange", "Needs a refit", f"No preview, as {refusal or 'the fit is gone'}.")
            return None
        _say("green", "Exact fit", "The model was fitted with your priors.")
    st.session_state["_last_exact"] = (bench.data.fingerprint, run, bench.spec)
    return Posterior.exact(refit)


def let_go() -> None:
    """Stop a refit that is no longer wanted."""
    fits.statuses({}, slot=_REFIT)


def give_way() -> None:
    """Take the long fits out of the queue, where they would hold up a sweep."""
    fits.statuses({}, slot=_LONGER)


def _say(colour: str, badge: str, text: str) -> None:
    st.markdown(f":{colour}-badge[{badge}] :small[{escape(text)}]")


def _is_stored(request: Request) -> bool:
    seen: set[str] = st.session_state.setdefault("_stored_priors", set())
    if request.key not in seen and stored_fit(request.data, request.spec, **request.options):
        seen.add(request.key)
    return request.key in seen


def _alike(bench: Bench) -> list[Fit]:
    """The finished fits that differ from the visitor's spec in priors alone."""
    longer = [status.fit for status in _longer(bench).values() if status.fit is not None]
    candidates = [*longer, *bench.finished.values()]
    return [f for f in candidates if f.spec.replace(priors=bench.spec.priors) == bench.spec]


def _longer(bench: Bench) -> dict[str, fits.Status]:
    """Ask for long fits under the run's priors, flat ones, and those of the latest refit."""
    run, base = bench.run, bench.finished.get(bench.run.name)
    specs = {}
    if base is not None and base.diagnostics.converged and run.engine == "fast":
        values = sum(array[0, 0].size for array in base.posterior.values())
        if base.diagnostics.seconds <= MAX_SECONDS_TO_LENGTHEN and values <= MAX_VALUES_TO_LENGTHEN:
            specs = {"own": run.spec, "flat": run.spec.replace(priors="flat")}
            *whose, latest = st.session_state.get("_last_exact", [None])
            if whose == [bench.data.fingerprint, run]:
                specs["latest"] = latest
    requests = {n: Request(bench.data, s, run.seed, sampler=LONG_SAMPLER) for n, s in specs.items()}
    return fits.statuses(requests, slot=_LONGER, priority=fits.Priority.BACKGROUND)


def prepare_previews(bench: Bench, refitting: bool) -> None:
    """Do before the first drag whatever would slow it. Call it last: it takes a moment."""

    def prepare() -> None:
        ready: set[str] = st.session_state.setdefault("_prepared", set())
        alike = _alike(bench)
        for fit in (fit for fit in alike if fit.key not in ready):
            ready.add(fit.key)
            one_way_draws(fit)
            if fit.spec.model == "FS":
                response_draws(fit)
        if refitting and len(alike) > known:
            st.rerun()  # the new fit may give a preview after all

    known = len(_alike(bench)) if refitting else 0
    _import_arviz()
    pending = any(status.pending for status in _longer(bench).values())
    st.fragment(prepare, run_every=3 if pending else None)()


@cache
def _import_arviz() -> None:
    threading.Thread(target=compat.arviz, name="import-arviz", daemon=True).start()
