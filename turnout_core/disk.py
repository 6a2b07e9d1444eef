"""Files that a crash cannot leave half written, in folders of limited size."""

import contextlib
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path


def write_whole(path: Path, content: bytes) -> None:
    """Write a file, for its owner's eyes only, whole or not at all. Raises `OSError`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, partial = tempfile.mkstemp(dir=path.parent, suffix=".partial")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        once_unread(lambda: os.replace(partial, path))
    finally:
        Path(partial).unlink(missing_ok=True)


def once_unread(change: Callable[[], object]) -> None:
    """Replace or delete a file. Windows refuses while anyone is reading it, so wait a little."""
    for pause in (0.02, 0.1, 0.5, 1.0):
        with contextlib.suppress(PermissionError):
            change()
            return
        time.sleep(pause)
    change()


def files_under(folder: Path) -> dict[Path, os.stat_result]:
    """Every file in a folder and below it, which may be changing or missing."""
    found = {}
    for parent, _, names in os.walk(folder):
        for name in names:
            with contextlib.suppress(OSError):
                found[Path(parent, name)] = Path(parent, name).stat()
    return found
