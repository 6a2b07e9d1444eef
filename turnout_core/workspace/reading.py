"""Opening a workspace. The file is a stranger's: sizes are checked first, then every content."""

import dataclasses
import hashlib
import io
import json
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from turnout_core.choice.result import ChoiceFit
from turnout_core.choice.storage import choices_from_bytes
from turnout_core.data.dataset import Dataset
from turnout_core.errors import DataError
from turnout_core.flows.storage import flows_from_bytes
from turnout_core.inference.result import Fit
from turnout_core.inference.serialise import fit_from_bytes
from turnout_core.reading import limits
from turnout_core.reading.limits import MEGABYTE, Refusal
from turnout_core.reading.recipe import Recipe
from turnout_core.runs import MAX_RUNS, Run
from turnout_core.values import Value
from turnout_core.workspace import contents
from turnout_core.workspace.contents import Workspace

_NOT_ONE = "this is not a Turnout Lab workspace"
#: Far beyond any real coefficient, and far from overflow.
_LARGEST_DRAW = 1e100


class _Manifest(Value):
    kind: str
    format: int
    saved_by: str
    recipe: dict[str, Any] | None
    runs: list[dict[str, Any]] = Field(max_length=MAX_RUNS)
    fitted: list[bool]


class _Column(Value):
    name: str
    categories: list[str] | None = Field(default=None, max_length=limits.LIMITS["categories"])
    codes: list[int] | None = None
    values: list[float] | None = None


class _Survey(Value):
    name: str
    table: list[_Column]
    answers: list[str] = Field(max_length=limits.LIMITS["answers"])
    voting_from: int
    selection: list[_Column] | None
    source: str


class _Margin(Value):
    name: str
    by: list[str]
    table: list[_Column]
    fitted: bool
    source: str
    spare: bool = False


class _Areas(Value):
    by: str
    table: list[_Column] = Field(max_length=1000)
    source: str


class _ChoicePoll(Value):
    name: str
    table: list[_Column]
    source: str


class _Votes(Value):
    by: list[str]
    table: list[_Column]
    source: str


class _Choices(Value):
    options: list[str]
    polls: list[_ChoicePoll] = Field(max_length=200)
    results: _Votes | None
    colours: dict[str, str]
    truth: _Votes | None


class _Counts(Value):
    index: list[str]
    columns: list[str] = Field(max_length=100)
    data: list[list[float]]


class _Elections(Value):
    before: _Counts
    after: _Counts
    poll: _Counts | None = None
    truth: _Counts | None = None
    notes: list[str]


class _Dataset(Value):
    """The types of `Dataset.to_plain`. `Dataset` itself checks the numbers and categories."""

    name: str
    population: list[_Column] = Field(max_length=100)
    surveys: list[_Survey] = Field(max_length=200)
    margins: list[_Margin] = Field(max_length=200)
    dimensions: list[str]
    title: str
    labels: dict[str, str]
    ordered: list[str]
    synthetic: bool
    true_parameters: dict[str, float]
    credits: list[str]
    notes: list[str]
    source: str
    areas: _Areas | None = None
    earlier: list[_Margin] = Field(default=[], max_length=200)
    choices: _Choices | None = None
    elections: _Elections | None = None


def open_workspace(file: str | os.PathLike[str] | bytes, source: str = "workspace") -> Workspace:
    """Read a saved workspace: its `data`, `runs` and `fits` by run name.

    Nothing is fitted, and nothing enters the fit store.

    Args:
        file: A path, or the file's bytes.
        source: What messages call those bytes.

    Raises:
        DataError: If it cannot be read.

    Example:
        >>> workspace = open_workspace("workspace.turnout")  # doctest: +SKIP
        >>> workspace.fits["Full selection (FS)"].margin("education")  # doctest: +SKIP
    """
    most = contents.MAX_MEGABYTES * MEGABYTE
    if not isinstance(file, bytes):
        source = Path(file).name
        try:
            with Path(file).open("rb") as stream:
                file = stream.read(most + 1)
        except OSError as error:
            raise DataError(f"{source} cannot be opened ({error.strerror}).") from None
    try:
        if len(file) > most:
            raise Refusal(f"it is larger than the limit of {contents.MAX_MEGABYTES} MB.")
        if not file.startswith(b"PK"):
            raise Refusal(f"{_NOT_ONE}. Those end in {contents.SUFFIX}.")
        with zipfile.ZipFile(io.BytesIO(file)) as archive:
            return _read(archive)
    except Refusal as error:
        raise DataError(f"{source}: {error}") from None
    except Exception as error:  # zipfile, JSON and pandas raise a dozen kinds on damaged bytes
        cause = "it is cut short or altered" if isinstance(error, zipfile.BadZipFile) else error
        raise DataError(
            f"{source} is damaged: {str(cause)[:300].rstrip('.')}. Nothing was opened; "
            "use another copy, or save it again."
        ) from error


def _read(archive: zipfile.ZipFile) -> Workspace:
    if contents.MANIFEST not in archive.namelist():
        raise Refusal(f"{_NOT_ONE}: it has no {contents.MANIFEST}.")
    if sum(member.file_size for member in archive.infolist()) > contents.MAX_MEGABYTES * MEGABYTE:
        raise Refusal(f"it unpacks to more than the limit of {contents.MAX_MEGABYTES} MB.")
    plain = _json(archive, contents.MANIFEST)
    if plain.get("kind") != contents.KIND:
        raise Refusal(f"{_NOT_ONE}.")
    if plain.get("format") not in range(1, contents.FORMAT + 1):
        raise Refusal(
            f"it has format {plain.get('format')!r:.20}, and this Turnout Lab reads formats "
            f"up to {contents.FORMAT}. Update Turnout Lab."
        )
    manifest = _Manifest(**plain)
    if manifest.recipe is not None:
        Recipe.from_plain(manifest.recipe)
    tables = _Dataset(**_json(archive, contents.DATASET))
    for column in tables.population:
        limits.enforce("population cells", len(column.codes or column.values or ()))
    data = Dataset.from_plain(_without_absent_parts(tables.model_dump()))

    # `Run.from_plain` never takes priors for the name of a file, as `Run` itself would.
    runs = tuple(Run.from_plain(run.pop("spec") | run) for run in manifest.runs)
    if len({run.name for run in runs}) < len(runs) or len(manifest.fitted) != len(runs):
        raise ValueError("its list of runs is inconsistent")
    fits = {
        run.name: _fit(_member(archive, contents.fit_member(position)), data, run)
        for position, run in enumerate(runs)
        if manifest.fitted[position]
    }
    runs = tuple(_as_fitted(run, fits[run.name]) if run.name in fits else run for run in runs)
    flows = None
    if data.elections and contents.FLOWS in archive.namelist():
        flows = flows_from_bytes(_member(archive, contents.FLOWS), data.elections)
    choices = {
        run.name: _choices(_member(archive, member), fits[run.name])
        for position, run in enumerate(runs)
        if run.name in fits and (member := contents.choices_member(position)) in archive.namelist()
    }
    return Workspace(data, runs, fits, manifest.recipe, flows, choices)


def _choices(blob: bytes, turnout: Fit) -> ChoiceFit:
    """Under a key made from the bytes, for the reason that `_fit` gives."""
    key = f"opened{hashlib.sha256(blob + turnout.key.encode()).hexdigest()}"
    return dataclasses.replace(choices_from_bytes(blob, turnout), key=key)


def _without_absent_parts(plain: dict[str, Any]) -> dict[str, Any]:
    parts = [*plain["surveys"], *plain["margins"], *plain["earlier"], plain["areas"] or {}]
    if choices := plain["choices"]:
        parts += [*choices["polls"], choices["results"] or {}, choices["truth"] or {}]
    tables = [plain["population"], *(p.get(k) or [] for p in parts for k in ("table", "selection"))]
    for column in (column for table in tables for column in table):
        if column["values"] is None:
            del column["values"]
    return plain


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    if name not in archive.namelist():
        raise ValueError(f"{name} is missing")
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is packed in an unknown way")
    most = contents.MEMBER_MEGABYTES.get(name, contents.MAX_MEGABYTES)
    if member.file_size > most * MEGABYTE:
        raise Refusal(f"its {name} unpacks to more than the limit of {most} MB.")
    with archive.open(member) as stream:  # a stated size may lie, so never unpack past it
        return stream.read(member.file_size + 1)


def _json(archive: zipfile.ZipFile, name: str) -> dict[str, Any]:
    content = _member(archive, name)
    try:
        plain = json.loads(content)
        json.dumps(plain, ensure_ascii=False).encode()  # half a character can be shown nowhere
    except (ValueError, RecursionError):
        raise ValueError(f"{name} is not JSON") from None
    if not isinstance(plain, dict):
        raise ValueError(f"{name} is not a table of settings")
    return plain


def _as_fitted(run: Run, fit: Fit) -> Run:
    """Format 1 gave no effect to a column of the results that the poll lacked. Such a run keeps
    the dimensions that it was fitted with, and the check of the fit says what is wrong with it."""
    if run.spec.dimensions is None and run.identity(fit.data)[0] != fit.spec:
        return run.replace(spec=run.spec.replace(dimensions=fit.data.dimensions))
    return run


def _fit(blob: bytes, data: Dataset, run: Run) -> Fit:
    """The fit under a key made from its bytes.

    Caches that all visitors share go by a fit's key. Under the key that the file claims, forged
    draws would be served to everyone who asks for that fit.
    """
    fit = fit_from_bytes(blob, data)
    if (fit.spec, fit.seed, fit.engine) != _as_fitted(run, fit).identity(data):
        raise ValueError(f"the fit of {run.name!r} belongs to another run")
    chains, draws = fit.sample_stats["lp"].shape
    sound = (
        v.dtype == np.float64 and (abs(v) < _LARGEST_DRAW).all() for v in fit.posterior.values()
    )
    if chains < 2 or draws < 4 or not all(sound):
        raise ValueError(f"the draws of {run.name!r} are incomplete")
    return dataclasses.replace(fit, key=f"opened{hashlib.sha256(blob).hexdigest()}")
