"""Fits for pages. Nothing here waits: the page shows what is finished, and reruns when more is."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

import streamlit as st

from turnout_core.errors import SpecError
from turnout_core.inference.jobs import Job as Job
from turnout_core.inference.jobs import Priority as Priority
from turnout_core.inference.jobs import Request, Status
from turnout_core.inference.queue import shared_queue
from turnout_core.inference.result import Fit
from turnout_core.inference.settings import Sampler
from turnout_core.kernel import entry
from turnout_core.models.spec import ModelSpec
from turnout_core.runs import Run
from turnout_ui import state
from turnout_ui.text import escape, run_label
from turnout_ui.visitor import presence, tab

T = TypeVar("T")
POLL_SECONDS = 0.4
#: Past this many waiting browsers each asks less often, or the asking would slow the fits.
_FEW_WAITING = 4
_SHOWN = "shown runs"


def finished(runs: Iterable[Run] | None = None, *, slot: str = "page") -> dict[str, Fit]:
    """The finished fits of `runs` (by default the shown ones), by name.

    Draws progress and a cancel button for the rest, and flags each fit that is in doubt.
    The runs need not be the visitor's. Give each call on a page its own `slot`.
    """
    chosen = state.shown_runs() if runs is None else tuple(runs)
    requests = {run.name: _request(run) for run in chosen}
    with st.container():
        if runs is None and not chosen:
            st.info("No run is ticked. Tick one in the sidebar, or add one on the Models page.")
        return watch(requests, slot=slot, colours={run.name: run.colour for run in chosen})


def one_off(
    specs: Mapping[str, ModelSpec],
    *,
    slot: str,
    priority: Priority = Priority.INTERACTIVE,
    together: str = "",
) -> dict[str, Fit]:
    """As `finished`, for named specs that are nobody's runs: a refit, or the steps of a sweep.

    The next call with the same `slot` drops whatever it no longer asks for, so a dragged slider
    leaves no queue behind. `together` labels one progress bar for them all.
    """
    requests = {name: Request(state.dataset(), spec) for name, spec in specs.items()}
    with st.container():
        return watch(requests, slot=slot, priority=priority, together=together)


def results(
    jobs: Mapping[str, Job[T]],
    *,
    slot: str,
    priority: Priority = Priority.INTERACTIVE,
    together: str = "",
) -> dict[str, T]:
    """As `one_off`, for any slow work: the results so far by name, and progress for the rest."""
    with st.container():
        now = _follow(jobs, slot, priority, together, None)
    return {name: status.result for name, status in now.items() if status.state == "done"}


def statuses(
    requests: Mapping[str, Request | Job[Any]],
    *,
    slot: str,
    priority: Priority = Priority.INTERACTIVE,
) -> dict[str, Status]:
    """Ask for fits and draw nothing. Those that `slot` asked for last time are let go."""
    queue, owner = shared_queue(), tab().browser.token
    found = {
        name: _reopened(request) or queue.request(request, owner, priority, presence())
        for name, request in sorted(requests.items(), key=lambda item: item[1].seconds)
    }
    found = {name: found[name] for name in requests}  # asked for quickest first
    slots: dict[str, set[str]] = st.session_state.setdefault("_slots", {})
    before = slots.get(slot, set())
    slots[slot] = {status.key for status in found.values()}
    for key in before.difference(*slots.values()):
        queue.release(key, owner)
    return found


def start_shown() -> dict[str, Status]:
    """Ask for the shown runs. One that is unticked or removed stops, whichever page asked."""
    slots: dict[str, set[str]] = st.session_state.setdefault("_slots", {})
    before = slots.get(_SHOWN, set())
    for slot in slots.keys() - {_SHOWN}:
        slots[slot] -= before
    return statuses({run.name: _request(run) for run in state.shown_runs()}, slot=_SHOWN)


def watch(
    requests: Mapping[str, Request],
    *,
    slot: str,
    priority: Priority = Priority.INTERACTIVE,
    together: str = "",
    colours: Mapping[str, str] | None = None,
) -> dict[str, Fit]:
    """What `finished` and `one_off` do, for any requests: another seed, say, or dataset."""
    now = _follow(requests, slot, priority, together, colours)
    done = {name: status.fit for name, status in now.items() if status.fit is not None}
    if done and not st.session_state.get("_kernel_loaded"):
        # Stored fits skip the queue, but their margins need the kernel too.
        with st.spinner("Compiling, once on this computer"):
            entry.load()
        st.session_state["_kernel_loaded"] = True
    flag(done)
    return done


def _follow(
    requests: Mapping[str, Request | Job[Any]],
    slot: str,
    priority: Priority,
    together: str,
    colours: Mapping[str, str] | None,
) -> dict[str, Status]:
    now = statuses(requests, slot=slot, priority=priority)
    labels = {n: run_label(n, colours[n]) if colours else escape(n) for n in requests}
    bars = {together: list(requests)} if together else {labels[n]: [n] for n in requests}

    def progress() -> None:
        latest = statuses(requests, slot=slot, priority=priority)
        if [s.pending for s in latest.values()] != [s.pending for s in now.values()]:
            st.rerun()
        for number, (label, names) in enumerate(bars.items()):
            _bar(label, [latest[name] for name in names], f"{slot}:{number}")

    if any(status.pending for status in now.values()):
        crowding = max(shared_queue().owners / _FEW_WAITING, 1)
        st.fragment(progress, run_every=POLL_SECONDS * crowding)()
    for number, (label, names) in enumerate(bars.items()):
        _stopped(label, [now[name] for name in names], f"{slot}:{number}")
    return now


def flag(fits: Mapping[str, Fit]) -> None:
    """Warn of each fit that cannot be trusted, and pass on the fits' notes about the data."""
    for name, fit in fits.items():
        if not fit.diagnostics.trusted:
            verdict = escape(fit.diagnostics.verdict)
            st.warning(f"**{escape(name)}** · {verdict}", icon=":material/warning:")
    notes = [note for fit in fits.values() for note in fit.diagnostics.warnings]
    for note in dict.fromkeys(notes):
        st.caption(f":material/info: {escape(note)}")


def _reopened(request: Request | Job[Any]) -> Status | None:
    """A workspace's fit stands for its run, whatever the default sampler is by now."""
    if isinstance(request, Job):
        return None
    for fit in state.desk().fits:
        if fit.data is request.data and request.sampler == Sampler():
            with suppress(SpecError):
                wanted = request.spec.resolve(fit.data), request.seed, request.engine
                if (fit.spec, fit.seed, fit.engine) == wanted:
                    return Status(fit.key, "done", fit.diagnostics.verdict, 1.0, fit)
    return None


def _request(run: Run) -> Request:
    return Request(state.dataset(), run.spec, run.seed, run.engine)


def _bar(label: str, parts: list[Status], key: str) -> None:
    pending = [status for status in parts if status.pending]
    if not pending:
        return
    message = escape(min(pending, key=lambda status: status.state != "running").message)
    if len(parts) > 1:
        message = f"{len(parts) - len(pending)} of {len(parts)} done · {message}"
    fraction = min(max(sum(status.fraction for status in parts) / len(parts), 0.0), 1.0)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.progress(fraction, f"{label} · :gray[{message}]")
        # No tooltip: it would flicker with each poll.
        st.button("Cancel", key=f"cancel:{key}", on_click=_cancel, args=(pending,))


def _stopped(label: str, parts: list[Status], key: str) -> None:
    stopped = [status for status in parts if status.state in ("failed", "cancelled")]
    if not stopped:
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        alert = st.error if stopped[0].state == "failed" else st.info
        alert(f"{label} · {escape(stopped[0].message)}")
        if stopped[0].key:
            about = "Put this fit back in the queue."
            st.button("Start again", f"retry:{key}", about, on_click=_retry, args=(stopped,))


def _cancel(parts: list[Status]) -> None:
    for status in parts:
        shared_queue().cancel(status.key, tab().browser.token)


def _retry(parts: list[Status]) -> None:
    for status in parts:
        shared_queue().retry(status.key, tab().browser.token)
