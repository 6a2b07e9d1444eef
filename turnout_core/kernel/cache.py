"""Compiling a kernel's entry points once on a computer, and loading them from disk after that.

They are kept in `NUMBA_CACHE_DIR` if that is set, and else in `kernels/` under the cache folder.
With no writable folder they are compiled for the process alone.
"""

import contextlib
import gc
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import filelock
import numba
from numba.core import caching

from turnout_core import paths

_HERE = Path(__file__).parent
#: What every kernel is built from, beside its own sources.
_COMMON = (_HERE / "jit.py", _HERE / "packing.py", _HERE / "special.py")


class _Locator(caching._CacheLocator):
    """Tells numba where a function of ours is kept. The folder's name is a digest of the sources,
    as numba itself would notice a change only in the function's own file."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._py_file = __file__

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator | None":
        return cls(function.kernel_folder) if hasattr(function, "kernel_folder") else None

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "0"


@cache
def _digest(sources: tuple[Path, ...]) -> str:
    content = b"".join(path.read_bytes() for path in (*_COMMON, *sources))
    return hashlib.sha256(content + f"{numba.__version__} {sys.version}".encode()).hexdigest()[:16]


def _folder(name: str) -> Path | None:
    """A writable folder, which starts as a copy of what the user's usual cache already holds."""
    root = os.environ.get("NUMBA_CACHE_DIR") or paths.cache_dir()
    folder, usual = Path(root, "kernels", name), paths.usual_cache_dir() / "kernels" / name
    with contextlib.suppress(OSError):
        if not folder.exists():
            shutil.copytree(usual, folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def is_wanting(name: str, sources: Sequence[Path]) -> bool:
    """Whether the function of this name could be kept on disk, and is not."""
    folder = _folder(f"{name}_{_digest(tuple(sources))}")
    return folder is not None and not any(folder.glob("*.nbc"))


@contextlib.contextmanager
def _hurried() -> Iterator[None]:
    """Compiling makes millions of objects that live on, so collecting garbage only costs time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def compiled(
    compiler: Any,
    function: Callable[..., Any],
    signature: str,
    sources: Sequence[Path],
    **options: bool,
) -> Any:
    """`function` through `numba.cfunc` or `numba.njit`. `sources` are the files of its pieces."""
    if _Locator not in caching.CacheImpl._locator_classes:
        caching.CacheImpl._locator_classes.insert(0, _Locator)
    digest = _digest(tuple(sources))
    named: Any = FunctionType(function.__code__, function.__globals__)
    named.__qualname__ = f"{function.__name__}_{digest}"
    named.kernel_folder = folder = _folder(named.__qualname__)
    # A second process waits at the lock, and then loads.
    with filelock.FileLock(folder / "lock") if folder else contextlib.nullcontext(), _hurried():
        return compiler(signature, cache=bool(folder), error_model="numpy", **options)(named)
