"""Visitors' datasets and runs on disk, when `TURNOUT_KEEP_UPLOADS` is 1.

A browser has a folder, named by a hash of its cookie. Each dataset's runs and view are in
`<id>.json`, and a dataset of the visitor's own is beside them as a workspace, `<id>.turnout`.
"""

import contextlib
import dataclasses
import hashlib
import json
import logging
import os
import shutil
import time
from pathlib import Path

from turnout_core import catalogue, disk, paths
from turnout_core.errors import DataError, TurnoutError
from turnout_core.runs import Run
from turnout_core.workspace import Workspace, open_workspace
from turnout_core.workspace.writing import workspace_bytes
from turnout_ui.desks import OWN_PREFIX, Browser, Desk

VARIABLE = "TURNOUT_KEEP_UPLOADS"
FORMAT = 1
KEPT_DAYS = 30
DEFAULT_MEGABYTES = 2000
_CURRENT = "current"
_log = logging.getLogger(__name__)


def _root() -> Path:
    return paths.cache_dir() / f"uploads-v{FORMAT}"


def _folder(browser: Browser) -> Path:
    return _root() / hashlib.sha256(browser.token.encode()).hexdigest()[:32]


def enabled() -> bool:
    return os.environ.get(VARIABLE) == "1"


def save(browser: Browser) -> list[str]:
    """Write whatever has changed. Returns, once, a message for each dataset that is not kept."""
    if not enabled():
        return []
    folder, problems = _folder(browser), []
    with browser.lock:
        for desk in list(browser.desks.values()):
            try:
                if desk.own and browser.changed(f"{desk.id}.turnout", (desk.data, desk.fits)):
                    _write_dataset(folder, desk)
                settings = _settings(desk)
                if browser.changed(f"{desk.id}.json", settings):
                    disk.write_whole(folder / f"{desk.id}.json", settings)
            except (OSError, TurnoutError) as error:
                if desk.own:
                    cause = getattr(error, "strerror", None) or str(error).rstrip(".")
                    problems.append(
                        f"{desk.data.title} works, but will be lost when the server stops: {cause}."
                    )
        if browser.changed(_CURRENT, (browser.current, time.time() // 3600)):
            with contextlib.suppress(OSError):
                disk.write_whole(folder / _CURRENT, browser.current.encode())
    return problems


def _settings(desk: Desk) -> bytes:
    runs = [run.model_dump(mode="json") for run in desk.runs]
    plain = {"format": FORMAT, "runs": runs, "view": desk.view, "replaced": desk.replaced}
    return json.dumps(plain).encode()


def _write_dataset(folder: Path, desk: Desk) -> None:
    path = folder / f"{desk.id}.turnout"
    fits = {str(number): fit for number, fit in enumerate(desk.fits)}
    runs = [
        Run.model_validate({"name": n, "spec": f.spec, "seed": f.seed, "engine": f.engine})
        for n, f in fits.items()
    ]
    choices = {n: c for n, fit in fits.items() for c in desk.choices if c.turnout.key == fit.key}
    try:
        saved = Workspace(desk.data, tuple(runs), fits, desk.recipe, desk.flows, choices)
        content = workspace_bytes(saved)
        limit = paths.megabytes("TURNOUT_UPLOADS_MB", DEFAULT_MEGABYTES)
        others = [s.st_size for file, s in disk.files_under(_root()).items() if file != path]
        if sum(others) + len(content) > limit * 10**6:
            raise DataError(f"the {limit:,} MB for uploads (TURNOUT_UPLOADS_MB) are full")
        disk.write_whole(path, content)
    except (OSError, TurnoutError):
        path.unlink(missing_ok=True)  # or the dataset that this one replaced would come back
        raise


def restore(browser: Browser) -> list[str]:
    """Give a browser its desks back. Returns a message for each dataset that does not open."""
    if not enabled():
        return []
    folder, problems = _folder(browser), []
    own = sorted(folder.glob(f"{OWN_PREFIX}*.turnout"), key=lambda path: path.stat().st_mtime)
    built_in = [entry.name for entry in catalogue.list_datasets() if entry.available]
    for name in [path.stem for path in own] + built_in:
        try:
            if name not in built_in or (folder / f"{name}.json").exists():
                browser.desks[name] = desk = _read(folder, name)
                browser.changed(f"{name}.turnout", (desk.data, desk.fits))
        except TurnoutError as error:
            _log.warning("%s in %s was not restored: %s", name, folder, error)
            problems.append(f"A dataset of your last visit could not be opened. {error}")
    with contextlib.suppress(OSError, ValueError):
        current = (folder / _CURRENT).read_text(encoding="utf-8")
        browser.current = current if current in browser.desks else ""
    return problems


def _read(folder: Path, name: str) -> Desk:
    if name.startswith(OWN_PREFIX):
        saved = open_workspace(folder / f"{name}.turnout")
    else:
        saved = Workspace(catalogue.load_dataset(name), ())
    desk = Desk.opening(name, saved.data)
    desk = dataclasses.replace(desk, recipe=saved.recipe, fits=tuple(saved.fits.values()))
    desk.flows, desk.choices = saved.flows, tuple(saved.choices.values())
    # A dataset outranks its settings: without them it opens as a new one would.
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        plain = json.loads((folder / f"{name}.json").read_bytes())
        runs = [Run.from_plain(run.pop("spec") | run) for run in plain["runs"]]
        desk.runs = tuple(run for run in runs if run.suits(desk.data))
        desk.view = {key: list(map(str, values)) for key, values in plain["view"].items()}
        desk.replaced = tuple(map(str, plain["replaced"]))
    return desk


def remove(browser: Browser, dataset_id: str) -> None:
    """Delete a dataset's files, even if the host has since stopped keeping uploads."""
    with browser.lock:
        browser.desks.pop(dataset_id, None)
        browser.written.pop(f"{dataset_id}.turnout", None)
        for pattern in (f"{dataset_id}.*", "*.partial"):
            for path in _folder(browser).glob(pattern):
                path.unlink(missing_ok=True)


def expire() -> None:
    """Delete the folders of browsers that have stayed away too long."""
    for folder in _root().glob("*"):
        with contextlib.suppress(OSError):
            if folder.stat().st_mtime < time.time() - KEPT_DAYS * 86400:
                shutil.rmtree(folder)
