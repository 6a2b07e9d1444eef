"""Controls for one file's choices."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import streamlit as st

from turnout_ui import view
from turnout_ui.screens.upload.draft import Slot

Item = TypeVar("Item")
LEAVE_OUT = "(leave out)"
# A select box shows its placeholder for `None`, so "no choice" needs an option of its own.
_NOTHING = "\u2060"


@dataclass
class Form:
    """Controls show `part.choices`, which include the guesses, and change `slot.choices`."""

    slot: Slot
    part: Any

    def change(self, **changes: Any) -> None:
        self.slot.choices = self.slot.choices.replace(**changes)

    def key(self, name: str) -> str:
        return f"upload:{self.slot.id}:{name}"

    def bound(
        self, name: str, value: Any, changed: Callable[[Any], object] | None = None
    ) -> dict[str, Any]:
        """Widget arguments. By default an edit sets the choice called `name`."""
        return view.controlled(
            self.key(name), value, changed or (lambda new: self.change(**{name: new}))
        )

    def select(
        self,
        label: str,
        name: str,
        options: Sequence[str] | Mapping[str, str],
        help: str,
        *,
        nothing: str = "None",
        value: str | None = None,
        changed: Callable[[str | None], object] | None = None,
    ) -> None:
        """One of `options`, or none. A saved choice that the file lacks stays on show."""
        value = getattr(self.part.choices, name, None) or value
        labels = {_NOTHING: nothing} | (
            dict(options) if isinstance(options, Mapping) else {o: o for o in options}
        )
        if value and value not in labels:
            labels[value] = value

        def picked(new: str) -> None:
            choice = None if new == _NOTHING else new
            changed(choice) if changed else self.change(**{name: choice})

        bound = self.bound(name, value or _NOTHING, picked)
        st.selectbox(label, list(labels), format_func=labels.__getitem__, help=help, **bound)


def grid(items: Sequence[Item], draw: Callable[[Item], object]) -> None:
    """Draw the items three to a row."""
    for start in range(0, len(items), 3):
        cells = st.columns(3, vertical_alignment="bottom")
        for cell, item in zip(cells, items[start : start + 3], strict=False):
            with cell:
                draw(item)
