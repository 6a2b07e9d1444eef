"""Where the project's own files and the user's cache are."""

import os
from pathlib import Path

import platformdirs

from turnout_core.errors import SpecError


def bundled(name: str) -> Path:
    """A top-level file or folder of the project (`app.py`, `data`), in a checkout or a wheel."""
    package = Path(__file__).resolve().parent
    in_wheel = package / "_bundled"
    return (in_wheel if in_wheel.is_dir() else package.parent) / name


def cache_dir() -> Path:
    """The folder for stored fits, compiled kernels and downloads; `TURNOUT_CACHE_DIR` moves it."""
    return Path(os.environ.get("TURNOUT_CACHE_DIR") or usual_cache_dir())


def usual_cache_dir() -> Path:
    return Path(platformdirs.user_cache_dir("turnout-lab"))


def megabytes(variable: str, default: int) -> int:
    """A size limit from the environment."""
    text = os.environ.get(variable) or str(default)
    if not text.isdecimal():
        raise SpecError(f"{variable} must be a whole number, not {text!r}.")
    return int(text)
