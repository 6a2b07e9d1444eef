"""The server's memory limit, `TURNOUT_MEMORY_MB`. Without it, nothing is refused."""

import contextlib
import ctypes
import gc
import sys
import time
from functools import lru_cache
from pathlib import Path

import psutil

from turnout_core import lru
from turnout_core.errors import TurnoutError
from turnout_core.paths import megabytes

VARIABLE = "TURNOUT_MEMORY_MB"
#: New work is refused past this share of the limit, which leaves room for what has begun.
FULL = 0.9
_RELIEF_SECONDS = 10


def usual_megabytes() -> int:
    """Three quarters of the machine's memory, or of its container's."""
    total = psutil.virtual_memory().total
    with contextlib.suppress(OSError, ValueError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return total * 3 // 4 // 10**6


def used() -> int:
    """The resident bytes of this process and its studies, at most half a second ago."""
    return _resident(int(2 * time.monotonic()))


@lru_cache(maxsize=1)
def _resident(_moment: int) -> int:
    this, total = psutil.Process(), 0
    for process in [this, *this.children(recursive=True)]:
        with contextlib.suppress(psutil.Error):
            if process is this or process.name() == this.name() or "python" in process.name():
                total += process.memory_info().rss  # and not a browser that the server opened
    return total


def shortage(more: int = 0, share: float = FULL) -> str:
    """Why `more` bytes cannot be had, even with the caches emptied; or else nothing."""
    limit = megabytes(VARIABLE, 0)
    if limit and used() + more > share * limit * 10**6:
        _relieve(int(time.monotonic() / _RELIEF_SECONDS))
        if used() + more > share * limit * 10**6:
            return (
                f"The server has no memory left for this: its limit is {limit:,} MB. Remove a "
                "dataset that you no longer need, or try again later. Its host can raise the "
                "limit with turnout app --memory-mb."
            )
    return ""


def require(more: int = 0) -> None:
    """Raise `TurnoutError` unless the server has room for `more` bytes."""
    if message := shortage(more):
        raise TurnoutError(message)


@lru_cache(maxsize=1)
def _relieve(_moment: int) -> None:
    lru.halve_all()
    gc.collect()
    if sys.platform == "linux":  # glibc keeps freed memory unless asked; musl has no such call
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(None).malloc_trim(0)
    _resident.cache_clear()
