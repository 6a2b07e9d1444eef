"""The built-in datasets: what there is, loading one, and the download behind it."""

import os
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

from turnout_core import paths
from turnout_core.errors import DataError

if TYPE_CHECKING:
    from turnout_core.data.dataset import Dataset

DEMO = "demo"
TIMEOUT_SECONDS = 20


@dataclass(frozen=True)
class Entry:
    """A built-in dataset. `available` says whether it loads without a download."""

    name: str
    title: str
    description: str
    available: bool


def list_datasets() -> list[Entry]:
    return [
        Entry(name, about["title"], about["description"], name == DEMO or _intact(name))
        for name, about in _catalogue().items()
    ]


def default_dataset_name() -> str:
    """Real data when it is at hand, otherwise the demo."""
    return next(entry.name for entry in list_datasets() if entry.available)


def load_dataset(name: str) -> "Dataset":
    """A built-in dataset. This never uses the network: `fetch_dataset` does."""
    if name == DEMO:
        from turnout_core.simulation.demo import make_demo

        return make_demo()
    folder = _folder(name)
    if folder is None:
        raise DataError(
            f"The dataset {name!r} is not downloaded yet. Run `turnout data fetch {name}`, "
            f"or set TURNOUT_DATA_DIR to a folder that holds {name}/."
        )
    if damaged := _damaged(name, folder):
        remedy = f"Run `turnout data fetch {name}`" if folder == _cache(name) else "Restore it"
        raise DataError(f"{folder / damaged[0]} differs from the published file. {remedy}.")
    return _read(name, folder)


def fetch_dataset(name: str, progress: Callable[[float, str], None] | None = None) -> "Dataset":
    """Download whatever is missing or damaged, and load the dataset.

    `progress` gets the share done and a line of text before each file.
    """
    if name != DEMO and not _intact(name):
        files = _damaged(name, _cache(name))
        for done, file in enumerate(files):
            if progress:
                progress(done / len(files), f"Downloading {Path(file).name}")
            _download(name, file)
    if progress:
        progress(1.0, "Done")
    return load_dataset(name)


@cache
def _catalogue() -> dict[str, dict[str, Any]]:
    text = (paths.bundled("data") / "catalogue.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)["datasets"]


def _about(name: str) -> dict[str, Any]:
    if name not in _catalogue():
        raise DataError(f"There is no dataset {name!r}; choose from {', '.join(_catalogue())}.")
    return _catalogue()[name]


def _cache(name: str) -> Path:
    return paths.cache_dir() / "datasets" / name


def _folder(name: str) -> Path | None:
    """The folder that holds all of a dataset's files, an intact one for choice."""
    own = os.environ.get("TURNOUT_DATA_DIR")
    places = [Path(own) / name, _cache(name)] if own else [_cache(name)]
    full = [p for p in places if all((p / file).is_file() for file in _about(name)["sha256"])]
    return min(full, key=lambda folder: bool(_damaged(name, folder)), default=None)


def _intact(name: str) -> bool:
    folder = _folder(name)
    return folder is not None and not _damaged(name, folder)


def _damaged(name: str, folder: Path) -> list[str]:
    """The files that are missing from `folder` or differ from their checksum."""
    return [
        file
        for file, checksum in _about(name)["sha256"].items()
        if not (folder / file).is_file()
        or sha256((folder / file).read_bytes()).hexdigest() != checksum
    ]


def _download(name: str, file: str) -> None:
    import pooch

    about, target = _about(name), _cache(name) / file
    url = f"{(os.environ.get('TURNOUT_DATA_URL') or about['url']).rstrip('/')}/{file}"
    pooch.get_logger().setLevel("WARNING")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        pooch.retrieve(
            url,
            known_hash=f"sha256:{about['sha256'][file]}",
            fname=target.name,
            path=target.parent,
            downloader=pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS),
        )
    except (OSError, ValueError) as error:
        raise DataError(
            f"Could not download {url}: {_cause(error)}. Try again, name a mirror in "
            f"TURNOUT_DATA_URL, or use the {DEMO!r} dataset, which needs no download."
        ) from None


def _cause(error: Exception) -> str:
    # The errors of requests, which pooch lets through, carry the server's response.
    if not hasattr(error, "response"):
        if isinstance(error, OSError):
            return f"{paths.cache_dir()} cannot be written to ({error.strerror})"
        return "what arrived differs from the published file"
    if error.response is not None:
        return f"the server answered {error.response.status_code} {error.response.reason}"
    if isinstance(error, ValueError):
        return "that is not a web address"
    return "the server cannot be reached"


@lru_cache(maxsize=4)
def _read(name: str, folder: Path) -> "Dataset":
    import dataclasses

    from turnout_core.reading import read_dataset

    about = _about(name)
    data = read_dataset(
        population=folder / about["population"],
        surveys=[folder / about["survey"]],
        selection_survey=folder / about["selection_survey"],
        margins=[folder / margin["file"] for margin in about["margins"]],
        recipe={"order": about["order"]},
    )
    return dataclasses.replace(
        data,
        name=name,
        title=about["title"],
        margins=tuple(
            dataclasses.replace(margin, fitted=entry["fitted"], spare=not entry["fitted"])
            for margin, entry in zip(data.margins, about["margins"], strict=True)
        ),
        labels=about["labels"],
        ordered=tuple(about["ordered"]),
        credits=tuple(about["credits"]),
    )
