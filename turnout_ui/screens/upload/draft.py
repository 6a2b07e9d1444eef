"""A visitor's uploads and choices. They are kept for one browser, in memory and never on disk."""

import secrets
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

import streamlit as st

from turnout_core import memory
from turnout_core.data.dataset import Dataset
from turnout_core.errors import DataError
from turnout_core.reading import assembly
from turnout_core.reading.assembly import Files, Reading
from turnout_core.reading.files import Source
from turnout_core.reading.recipe import (
    AreaChoices,
    MarginChoices,
    PopulationChoices,
    Recipe,
    SurveyChoices,
)
from turnout_core.reading.replay import flow_files

KINDS = {
    "population": PopulationChoices,
    "surveys": SurveyChoices,
    "margins": MarginChoices,
    "earlier": MarginChoices,
    "areas": AreaChoices,
}
#: The kinds of which a dataset has one file at most.
SINGLE = ("population", "areas")
MOST_FILES = 12


@dataclass(eq=False)
class Slot:
    """The choices for one file. Without a `source`, they wait for it."""

    choices: Any
    source: Source | None = None
    id: str = field(default_factory=lambda: secrets.token_hex(4))


@dataclass
class Draft:
    """`shared` holds the choices that belong to no one file. `open` is the slot on show.

    `flows` has the files "before", "after" and "recall", which need no choices.
    """

    slots: dict[str, list[Slot]] = field(default_factory=lambda: {kind: [] for kind in KINDS})
    shared: Recipe = field(default_factory=Recipe)
    selection: Source | None = None
    flows: dict[str, Source] = field(default_factory=dict)
    open: str = ""
    uploads: int = 0
    _read: tuple[Files, Reading] | None = None

    def filled(self, kind: str | None = None) -> list[Slot]:
        kinds = [kind] if kind else KINDS
        return [slot for each in kinds for slot in self.slots[each] if slot.source]

    def add(self, kind: str, source: Source) -> None:
        """A file takes over the choices of its name, else those that wait for a file."""
        if isinstance(source.content, bytes):
            memory.require(20 * len(source.content))
        slots = self.slots[kind]
        fitting = [slot for slot in slots if slot.choices.file == source.name]
        fitting += [slot for slot in slots if slot.source is None or kind in SINGLE]
        if not fitting:
            if len(slots) >= MOST_FILES:
                raise DataError(
                    f"{source.name} was not added: the limit is {MOST_FILES} of a kind."
                )
            slots.append(Slot(KINDS[kind]()))
        slot = fitting[0] if fitting else slots[-1]
        slot.source, slot.choices = source, slot.choices.replace(file=source.name)
        self.open = slot.id

    def remove(self, kind: str, slot: Slot) -> None:
        """Take the file out but keep any choices for the next one; a second time, forget them."""
        if slot.source and slot.choices != KINDS[kind](file=slot.choices.file):
            slot.source = None
        elif slot in self.slots[kind]:
            self.slots[kind].remove(slot)
            if kind == "population":
                self.shared = Recipe(title=self.shared.title)
        if kind == "surveys":
            self.selection = None

    def load(self, recipe: Recipe) -> None:
        """Take a saved recipe's choices. Its file names only pair them with the uploads."""
        for kind, choices in _entries(recipe).items():
            sources = [slot.source for slot in self.slots[kind] if slot.source]
            self.slots[kind] = [
                Slot(entry.replace(file=PurePosixPath(entry.file).name))
                for entry in choices[:MOST_FILES]
            ]
            names = [slot.choices.file for slot in self.slots[kind]]
            for source in sorted(sources, key=lambda source: source.name not in names):
                self.add(kind, source)
        self.shared = recipe

    def adopt(self, recipe: Recipe) -> None:
        """Take an edited copy of the recipe that `reading` was given."""
        entries = [entry for choices in _entries(recipe).values() for entry in choices]
        for slot, entry in zip(self.filled(), entries, strict=True):
            slot.choices = entry
        self.shared = recipe

    def change(self, **changes: Any) -> None:
        self.shared = self.shared.replace(**changes)

    def made(self, data: Dataset) -> bool:
        """Whether `data` is what these files were last read as."""
        own = self._read[1].dataset if self._read else None
        return own is not None and own.fingerprint == data.fingerprint

    def reading(self) -> Reading | None:
        """What the reader makes of the draft, once there is a population."""
        sources: dict[str, Any] = {k: [slot.source for slot in self.filled(k)] for k in KINDS}
        if not sources["population"]:
            return None
        choices: dict[str, Any] = {kind: [s.choices for s in self.filled(kind)] for kind in KINDS}
        for kind in SINGLE:
            choices[kind], sources[kind] = (next(iter(x[kind]), None) for x in (choices, sources))
        sources |= self.flows
        files = Files(**sources, selection=self.selection)
        flows = flow_files(self.shared, files, lambda source: source.name)
        recipe = self.shared.replace(**choices, flows=flows)
        if self._read is None or self._read[0] != files or self._read[1].asked != recipe:
            with st.spinner("Reading the files"):
                self._read = files, assembly.check(files, recipe)
        return self._read[1]


def _entries(recipe: Recipe) -> dict[str, list[Any]]:
    given = {kind: getattr(recipe, kind) for kind in KINDS}
    return {k: list(filter(None, [v]) if k in SINGLE else v) for k, v in given.items()}


def current_draft() -> Draft:
    return st.session_state.setdefault("_upload", Draft())


def start_over() -> None:
    st.session_state["_upload"] = Draft(uploads=current_draft().uploads + 1)
