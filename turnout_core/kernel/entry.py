"""The way in from Python: compile once, or load from numba's disk cache, and call."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

_lock = threading.Lock()
_loaded: list["Compiled"] = []


class Compiled(NamedTuple):
    density: Any
    expand: Any
    bivariate: Any
    poststratify: Any


def load(on_compile: Callable[[float], None] = lambda share: None) -> Compiled:
    """The compiled kernel. A first-time compile calls `on_compile` with the share done."""
    with _lock:
        if not _loaded:
            _loaded.append(_compile(on_compile))
    return _loaded[0]


def _compile(on_compile: Callable[[float], None]) -> Compiled:
    import numba
    from numba.core import event

    from turnout_core.kernel import cache, compiled, jit
    from turnout_core.models import mixture

    sources = [*sorted(Path(__file__).parent.glob("*.py")), Path(mixture.__file__)]

    def build(compiler: Any, function: Any, signature: str, **options: bool) -> Any:
        return cache.compiled(compiler, function, signature, sources, **options)

    class Reporter(event.Listener):
        def on_start(self, _: Any) -> None:
            done = sum(bool(piece.overloads) for piece in jit.PIECES)
            on_compile(0.9 * done / len(jit.PIECES))

        def on_end(self, _: Any) -> None:
            pass

    array = "CPointer(f8)"
    with event.install_listener("numba:compile", Reporter()):
        return Compiled(
            build(numba.cfunc, compiled.density, f"i8(i8, {array}, {array}, {array}, voidptr)"),
            build(numba.cfunc, compiled.expand, f"i8(i8, i8, {array}, {array}, voidptr)"),
            build(numba.njit, compiled.bivariate, "(f8[::1], f8[::1], f8)", nogil=True),
            build(
                numba.njit,
                compiled.poststratify,
                "(f8[:, ::1], u4[:, ::1], f8[::1], u4[:, ::1], f8[:, ::1], f8[::1])",
                nogil=True,
            ),
        )


def _own(array: Any, dtype: type = np.float64) -> np.ndarray:
    return np.require(array, dtype, ["C_CONTIGUOUS", "WRITEABLE"])


def bivariate_cdf(h: Any, k: Any, rho: float) -> np.ndarray:
    """Φ₂(h, k; ρ) for finite h and k and |ρ| < 1, with relative accuracy in the tails."""
    h, k = np.broadcast_arrays(h, k)
    return load().bivariate(_own(h.flatten()), _own(k.flatten()), rho)[0].reshape(h.shape)


def poststratify(
    effects: np.ndarray, levels: np.ndarray, people: np.ndarray, index: np.ndarray, groups: int
) -> tuple[np.ndarray, np.ndarray]:
    """Σ N·Φ(η) by draw and group, and if `index` has no rows, each cell's mean Φ(η).

    η sums `effects[draw, levels[term, cell]]` over terms; `index[way, cell]` is a group or −1.
    """
    sums, cell_means = np.zeros((len(effects), groups + 1)), np.zeros(len(people))
    index = _own(np.where(index < 0, groups, index), np.uint32)
    load().poststratify(
        _own(effects), _own(levels, np.uint32), _own(people), index, sums, cell_means
    )
    return sums[:, :groups], cell_means
