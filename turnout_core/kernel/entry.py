"""The way in from Python: compile once, or load from numba's disk cache, and call."""

import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from turnout_core.models import mixture

OnCompile = Callable[[float], None]
_ARRAY, _PART = "CPointer(f8)", "f8(voidptr, voidptr, i8)"
#: The functions of `compiled` that take C pointers, and those that Python calls with arrays.
_CALLBACKS = {
    "density": f"i8(i8, {_ARRAY}, {_ARRAY}, {_ARRAY}, voidptr)",
    "expand": f"i8(i8, i8, {_ARRAY}, {_ARRAY}, voidptr)",
    "selection": _PART,
    "evidence": _PART,
    "regions": _PART,
}
_FUNCTIONS = {
    "bivariate": "(f8[::1], f8[::1], f8)",
    "poststratify": "(f8[:, ::1], u4[:, ::1], f8[::1], u4[:, ::1], f8[:, ::1], f8[::1])",
}
#: What each process compiles ahead, in the order in which the opening fits need it.
_AHEAD = (("density", "selection", "regions"), ("poststratify", "expand", "evidence", "bivariate"))
_lock = threading.Lock()
_loaded: dict[str, Any] = {}


class Compiled(NamedTuple):
    density: Any
    expand: Any


def load(on_compile: OnCompile = lambda share: None, parts: Sequence[str] = ()) -> Compiled:
    """What every fit needs, and these `parts`. Compiling tells `on_compile` the share done."""
    kernel = Compiled(function("density", on_compile), function("expand"))
    for name in ("poststratify", *parts):
        function(name, on_compile)
    return kernel


def load_all() -> None:
    """Every part too, so that no later fit waits for one."""
    for name in (*_CALLBACKS, *_FUNCTIONS):
        function(name)


def compile_ahead() -> None:
    """If the kernel is not on disk yet, start compiling it in two other processes.

    A server calls this as it starts. Its first fit then waits for them and loads what they wrote.
    """
    from turnout_core.kernel import cache

    if cache.is_wanting("density", _sources()):
        script = f"import sys, {__name__} as entry; [*map(entry.function, sys.argv[1:])]"
        home = str(Path(__file__).parents[2])
        for names in _AHEAD:
            quiet = {"stdin": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            command = [sys.executable, "-c", script, *names]
            threading.Thread(
                target=partial(subprocess.run, command, cwd=home, **quiet), daemon=True
            ).start()


def _sources() -> list[Path]:
    return [*sorted(Path(__file__).parent.glob("*.py")), Path(mixture.__file__)]


def function(name: str, on_compile: OnCompile = lambda share: None) -> Any:
    """A function of `compiled`. Each is compiled when it is first needed."""
    if name not in _loaded:
        from turnout_core.kernel import cache

        if cache.is_wanting(name, _sources()):  # another process may be compiling it
            on_compile(0.0)
        with _lock:
            if name not in _loaded:
                _loaded[name] = _compile(name, on_compile)
    return _loaded[name]


def _compile(name: str, on_compile: OnCompile) -> Any:
    import numba
    from numba.core import event

    from turnout_core.kernel import cache, compiled, jit

    class Reporter(event.Listener):
        def on_start(self, _: Any) -> None:
            done = sum(bool(piece.overloads) for piece in jit.PIECES)
            on_compile(min(done / len(jit.PIECES), 0.9))

        def on_end(self, _: Any) -> None:
            pass

    python, sources = getattr(compiled, name), _sources()
    with event.install_listener("numba:compile", Reporter()):
        if name in _CALLBACKS:
            return cache.compiled(numba.cfunc, python, _CALLBACKS[name], sources)
        return cache.compiled(numba.njit, python, _FUNCTIONS[name], sources, nogil=True)


def _own(array: Any, dtype: type = np.float64) -> np.ndarray:
    return np.require(array, dtype, ["C_CONTIGUOUS", "WRITEABLE"])


def bivariate_cdf(h: Any, k: Any, rho: float) -> np.ndarray:
    """Φ₂(h, k; ρ) for finite h and k and |ρ| < 1, with relative accuracy in the tails."""
    h, k = np.broadcast_arrays(h, k)
    return function("bivariate")(_own(h.flatten()), _own(k.flatten()), rho)[0].reshape(h.shape)


def poststratify(
    effects: np.ndarray, levels: np.ndarray, people: np.ndarray, index: np.ndarray, groups: int
) -> tuple[np.ndarray, np.ndarray]:
    """Σ N·Φ(η) by draw and group, and if `index` has no rows, each cell's mean Φ(η).

    η sums `effects[draw, levels[term, cell]]` over terms; `index[way, cell]` is a group or −1.
    """
    sums, cell_means = np.zeros((len(effects), groups + 1)), np.zeros(len(people))
    index = _own(np.where(index < 0, groups, index), np.uint32)
    function("poststratify")(
        _own(effects), _own(levels, np.uint32), _own(people), index, sums, cell_means
    )
    return sums[:, :groups], cell_means
