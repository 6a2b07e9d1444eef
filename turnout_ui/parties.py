"""Party choice for pages: its fits, through the queue, and the colours of the parties."""

import dataclasses
from collections.abc import Mapping
from functools import partial

import streamlit as st

from turnout_core.charts.parties import party_colours
from turnout_core.choice.fitting import choices_key, fit_choices, stored_choices
from turnout_core.choice.kernel import entry
from turnout_core.choice.result import ChoiceFit
from turnout_core.data.choices import COLOUR
from turnout_core.data.dataset import Dataset
from turnout_core.inference.result import Fit
from turnout_ui import fits, link, state, view
from turnout_ui.text import escape


def finished(turnout: Mapping[str, Fit], *, fit_only: int | None = None) -> dict[str, ChoiceFit]:
    """Party choice for these runs, as far as it is ready; this draws the progress of the rest.

    Runs past the first `fit_only` are included only if theirs is at hand.
    """
    data = state.dataset()
    if data.choices is None:
        return {}
    # A fit is shared by all datasets with the same turnout tables, whatever their parties.
    own = {name: dataclasses.replace(fit, data=data) for name, fit in turnout.items()}
    found = {name: _reopened(fit) for name, fit in own.items()}
    wanted = [name for name in list(own)[:fit_only] if found[name] is None]
    done = fits.results({f"Parties, {name}": _job(own[name]) for name in wanted}, slot="parties")
    for name, fit in own.items():
        if found[name] is None:
            found[name] = done.get(f"Parties, {name}") if name in wanted else stored_choices(fit)
    ready = {name: dataclasses.replace(c, turnout=own[name]) for name, c in found.items() if c}
    if ready:
        with st.spinner("Compiling, once on this computer"):
            entry.load_counter()
    for name, choices in ready.items():
        if not choices.diagnostics.trusted:
            verdict = escape(choices.diagnostics.verdict)
            st.warning(f"**Parties, {escape(name)}** · {verdict}", icon=":material/warning:")
    return ready


def _reopened(fit: Fit) -> ChoiceFit | None:
    return next((c for c in state.desk().choices if c.turnout.key == fit.key), None)


def _job(fit: Fit) -> fits.Job[ChoiceFit]:
    return fits.Job(
        choices_key(fit),
        lambda progress, cancel: fit_choices(fit, progress=progress, cancel=cancel),
        stored=partial(stored_choices, fit),
        data=fit.data,
        kind=fit.data.choices_fingerprint,
        seconds=3 + len(fit.data.population) / 500,
    )


def colours() -> dict[str, str]:
    """Each option's colour: the visitor's, which the address bar carries, or the dataset's."""
    choices = state.dataset().choices
    usual = party_colours(choices) if choices else {}
    edits = {name: f"#{(view.get(f'colour.{name}') or [''])[-1]}" for name in usual}
    return usual | {name: colour for name, colour in edits.items() if COLOUR.fullmatch(colour)}


def coloured() -> Dataset:
    """The current dataset with the visitor's colours in it, to export."""
    data = state.dataset()
    if data.choices is None or colours() == party_colours(data.choices):
        return data
    return dataclasses.replace(data, choices=dataclasses.replace(data.choices, colours=colours()))


def colour_picker() -> None:
    def change(name: str, colour: str | None) -> None:
        view.put(f"colour.{name}", colour and colour.removeprefix("#"))
        link.write()

    def reset() -> None:
        for name in colours():
            change(name, None)

    about = "A party keeps its colour on every page, in links, reports and workspaces."
    with st.popover("Colours", icon=":material/palette:", help=about):
        with st.container(horizontal=True, width=360):
            for name, colour in colours().items():
                widget = view.controlled(f"colour:{name}", colour, partial(change, name))
                st.color_picker(escape(name), help=f"The colour of {escape(name)}.", **widget)
        st.button("Reset", "colours:reset", "Go back to the usual colours.", reset)
