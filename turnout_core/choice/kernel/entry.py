"""The way in from Python: compile once, or load from the disk, and call."""

import threading
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

_lock = threading.Lock()
_SOURCES = sorted(Path(__file__).parent.glob("*.py"))


class Compiled(NamedTuple):
    density: Any
    expand: Any


def load_density() -> Compiled:
    with _lock:
        return _density()


def load_counter() -> Any:
    """`votes.count_votes`, which is all that a stored fit needs."""
    with _lock:
        return _counter()


@cache
def _density() -> Compiled:
    import numba

    from turnout_core.choice.kernel.density import density, expand
    from turnout_core.kernel.cache import compiled

    array = "CPointer(f8)"
    return Compiled(
        compiled(numba.cfunc, density, f"i8(i8, {array}, {array}, {array}, voidptr)", _SOURCES),
        compiled(numba.cfunc, expand, f"i8(i8, i8, {array}, {array}, voidptr)", _SOURCES),
    )


@cache
def _counter() -> Any:
    import numba

    from turnout_core.choice.kernel.votes import count_votes
    from turnout_core.kernel.cache import compiled

    signature = (
        "i8(f8[:, :, ::1], u4[:, ::1], f8[:, ::1], f8[::1], i8[::1], f8[:, :, ::1], u4[:, ::1],"
        " f8[:, :, :, ::1])"
    )
    return compiled(numba.njit, count_votes, signature, _SOURCES, nogil=True)


def is_loaded() -> bool:
    return bool(_density.cache_info().currsize)
