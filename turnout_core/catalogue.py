"""The built-in datasets: what there is, loading one, and the download behind it."""

import contextlib
import json
import os
import threading
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

from turnout_core import __version__, disk, paths
from turnout_core.errors import DataError

if TYPE_CHECKING:
    from turnout_core.data.dataset import Dataset

#: Visitors who arrive together get one copy.
_loading = threading.RLock()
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
    """A built-in dataset. This never uses the network: `turnout data fetch` does.

    Args:
        name: One of `turnout data list`, such as `"demo"` or `"estonia-2023"`.

    Example:
        >>> load_dataset("demo").categories("gender")
        ('Female', 'Male')
    """
    if name == DEMO:
        from turnout_core.simulation.demo import make_demo

        with _loading:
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
    votes = _votes_file(name)
    with _loading:
        return _read(name, folder) if votes is None else _read_with_parties(name, folder, votes)


def fetch_dataset(name: str, progress: Callable[[float, str], None] | None = None) -> "Dataset":
    """Download whatever is missing or damaged, and load the dataset.

    `progress` gets the share done and a line of text before each file.
    """
    if name != DEMO and not _intact(name):
        files = _damaged(name, _cache(name))
        for done, file in enumerate(files):
            if progress:
                progress(done / len(files), f"Downloading {Path(file).name}")
            _download(name, file, _about(name)["sha256"][file])
    if progress:
        progress(1.0, "Done")
    return load_dataset(name)


def offers_parties(name: str) -> bool:
    """Whether this is a built-in dataset whose votes by party are a further download."""
    return "parties" in _catalogue().get(name, {})


def fetch_parties(name: str, progress: Callable[[float, str], None] | None = None) -> "Dataset":
    """`fetch_dataset`, and the votes by party too."""
    if "parties" not in _about(name):
        raise DataError(f"The dataset {name!r} has no votes by party to download.")
    fetch_dataset(name, progress)
    if _votes_file(name) is None:
        parties = _about(name)["parties"]
        if progress:
            progress(0.5, f"Downloading {Path(parties['file']).name}")
        _download(name, parties["file"], parties["sha256"])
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


def _places(name: str) -> list[Path]:
    own = os.environ.get("TURNOUT_DATA_DIR")
    return [Path(own) / name, _cache(name)] if own else [_cache(name)]


def _is_published(path: Path, checksum: str) -> bool:
    return path.is_file() and sha256(path.read_bytes()).hexdigest() == checksum


def _votes_file(name: str) -> Path | None:
    """The optional votes by party, if an intact copy is at hand."""
    parties = _about(name).get("parties")
    found = [place / parties["file"] for place in _places(name)] if parties else []
    return next(
        (path for path in found if _is_published(path, _about(name)["parties"]["sha256"])), None
    )


def _folder(name: str) -> Path | None:
    """The folder that holds all of a dataset's files, an intact one for choice."""
    full = [
        p for p in _places(name) if all((p / file).is_file() for file in _about(name)["sha256"])
    ]
    return min(full, key=lambda folder: bool(_damaged(name, folder)), default=None)


def _intact(name: str) -> bool:
    folder = _folder(name)
    return folder is not None and not _damaged(name, folder)


def _damaged(name: str, folder: Path) -> list[str]:
    """The files that are missing from `folder` or differ from their checksum."""
    return [
        file
        for file, checksum in _about(name)["sha256"].items()
        if not _is_published(folder / file, checksum)
    ]


def _download(name: str, file: str, checksum: str) -> None:
    import pooch

    about, target = _about(name), _cache(name) / file
    url = f"{(os.environ.get('TURNOUT_DATA_URL') or about['url']).rstrip('/')}/{file}"
    pooch.get_logger().setLevel("WARNING")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        pooch.retrieve(
            url,
            known_hash=f"sha256:{checksum}",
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
    """The files are pinned, so a release reads them once and keeps the result beside its fits."""
    from turnout_core.data.dataset import Dataset

    digest = sha256(json.dumps([__version__, _about(name)], sort_keys=True).encode()).hexdigest()
    kept = paths.cache_dir() / "read" / f"{name}-{digest[:16]}.json"
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        return Dataset.from_plain(json.loads(kept.read_bytes()))
    data = _read_files(name, folder)
    with contextlib.suppress(OSError):
        disk.write_whole(kept, json.dumps(data.to_plain()).encode())
    return data


def _read_files(name: str, folder: Path) -> "Dataset":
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


@lru_cache(maxsize=4)
def _read_with_parties(name: str, folder: Path, votes: Path) -> "Dataset":
    """Turnout stays that of the dataset's own tables, which count more of the votes."""
    import dataclasses

    from turnout_core.reading import read_dataset

    about, data = _about(name), _read(name, folder)
    found = read_dataset(
        folder / about["population"], margins=votes, choice=about["parties"]["choice"]
    )
    credits = (*data.credits, about["parties"]["credit"])
    return dataclasses.replace(data, choices=found.choices, credits=credits)
