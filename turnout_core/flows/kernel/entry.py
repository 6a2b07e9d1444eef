"""The way in from Python: compile once, or load from the disk cache."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

_lock = threading.Lock()
_loaded: list["Compiled"] = []
#: About how many functions numba compiles on the way, its own included.
_STEPS = 60


class Compiled(NamedTuple):
    density: Any
    expand: Any
    rake: Any


def load(on_compile: Callable[[float], None] = lambda share: None) -> Compiled:
    """The compiled kernel. A first-time compile calls `on_compile` with the share done."""
    with _lock:
        if not _loaded:
            _loaded.append(_compile(on_compile))
    return _loaded[0]


def _compile(on_compile: Callable[[float], None]) -> Compiled:
    import numba
    from numba.core import event

    from turnout_core.flows import constants
    from turnout_core.flows.kernel import compiled
    from turnout_core.kernel import cache

    class Counter(event.Listener):
        done = 0

        def on_start(self, _: Any) -> None:
            on_compile(min(self.done / _STEPS, 0.95))

        def on_end(self, _: Any) -> None:
            self.done += 1

    sources = [*sorted(Path(__file__).parent.glob("*.py")), Path(constants.__file__)]
    pointer, table, tables = "CPointer(f8)", "f8[:, ::1]", "f8[:, :, ::1]"
    density = f"i8(i8, {pointer}, {pointer}, {pointer}, voidptr)"
    expand = f"i8(i8, i8, {pointer}, {pointer}, voidptr)"
    rake = f"({tables}, {table}, {table}, {tables}, {tables})"
    with event.install_listener("numba:compile", Counter()):
        return Compiled(
            cache.compiled(numba.cfunc, compiled.flows_density, density, sources),
            cache.compiled(numba.cfunc, compiled.flows_expand, expand, sources),
            cache.compiled(numba.njit, compiled.flows_rake, rake, sources, nogil=True),
        )
