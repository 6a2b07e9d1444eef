"""Finished fits on disk, named by content. Losing the folder costs only time."""

import contextlib
import json
import time
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import TypeVar

import filelock
import numpy as np

from turnout_core.data.dataset import Dataset
from turnout_core.disk import write_whole
from turnout_core.errors import DataError
from turnout_core.inference.result import Fit
from turnout_core.inference.serialise import FIT_FORMAT, fit_from_bytes, fit_to_bytes
from turnout_core.inference.settings import OnProgress, Progress
from turnout_core.paths import cache_dir, megabytes

DEFAULT_MEGABYTES = 2000
Result = TypeVar("Result")


class FitStore:
    """Safe between threads and processes. Past `TURNOUT_CACHE_MB`, the least recently used go."""

    def __init__(self, folder: Path | None = None, max_bytes: int | None = None) -> None:
        self.folder = folder or cache_dir() / f"fits-v{FIT_FORMAT}"
        usual = megabytes("TURNOUT_CACHE_MB", DEFAULT_MEGABYTES) * 10**6
        self.max_bytes = usual if max_bytes is None else max_bytes

    def _path(self, key: str) -> Path:
        if not key.isalnum():
            raise DataError(f"{key!r} is not the key of a fit.")
        return self.folder / f"{key}.npz"

    def get(self, key: str, data: Dataset) -> Fit | None:
        """The fit, or `None` if it is missing or damaged."""
        path = self._path(key)
        try:
            fit = fit_from_bytes(path.read_bytes(), data)
        except (OSError, DataError):
            return None
        with contextlib.suppress(OSError):
            path.touch()
        return fit if fit.key == key else None

    def put(self, fit: Fit) -> None:
        """Write the fit whole or not at all. Raises `OSError` if the folder cannot be written."""
        path = self._path(fit.key)
        write_whole(path, fit_to_bytes(fit))
        self._trim(keep=path)

    def _trim(self, keep: Path) -> None:
        entries = []
        for path in self.folder.iterdir():
            with contextlib.suppress(OSError):  # another process may be trimming too
                status = path.stat()
                if path.suffix == ".npz":
                    entries.append((path == keep, status.st_mtime, status.st_size, path))
                elif path.suffix in (".partial", ".lock") and status.st_mtime < time.time() - 86400:
                    path.unlink()
        total = sum(size for _, _, size, _ in entries)
        for newest, _, size, path in sorted(entries):
            if total <= self.max_bytes or newest:
                break
            with contextlib.suppress(OSError):
                path.unlink()
            total -= size

    def obtain(
        self,
        key: str,
        read: Callable[[], Result | None],
        make: Callable[[], Result],
        write: Callable[[Result], None],
        report: OnProgress,
    ) -> Result:
        """The stored result of any kind of fit; or else a new one, which is then stored."""
        if (result := read()) is not None:
            return result
        waiting = Progress("waiting", 0.0, "Another process is making the same fit")
        with self.turn(key, lambda: report(waiting)):
            if (result := read()) is None:
                result = make()
                try:
                    write(result)
                except OSError as error:
                    warnings.warn(f"The fit could not be stored: {error}", stacklevel=3)
        return result

    @contextlib.contextmanager
    def turn(self, key: str, on_wait: Callable[[], None]) -> Iterator[None]:
        """Wait while another process makes this fit. A killed process frees its lock."""
        lock = filelock.FileLock(self._path(key).with_suffix(".lock"))
        while not lock.is_locked:
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                lock.acquire(timeout=0.2)
            except filelock.Timeout:
                on_wait()
            except OSError:  # a read-only store must not stop the fit
                break
        try:
            yield
        finally:
            lock.release()


def forget_stored(fingerprints: Collection[str]) -> None:
    """Delete the stored results, of every kind, that were fitted to these datasets."""
    for path in cache_dir().glob("*-v*/*.npz") if fingerprints else ():
        with contextlib.suppress(OSError, ValueError, LookupError, EOFError, zipfile.BadZipFile):
            with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                fitted_to = json.loads(archive["header"].tobytes())["data"]
            if isinstance(fitted_to, str) and fitted_to in fingerprints:
                path.unlink()
