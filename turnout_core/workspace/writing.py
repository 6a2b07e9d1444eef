"""Saving a workspace. Whatever is saved is within the limits of opening."""

import io
import json
import zipfile

from turnout_core.choice.storage import choices_to_bytes
from turnout_core.data.dataset import Dataset
from turnout_core.errors import DataError
from turnout_core.flows.storage import flows_to_bytes
from turnout_core.inference.serialise import fit_to_bytes
from turnout_core.lru import SizedCache
from turnout_core.reading.limits import MEGABYTE
from turnout_core.workspace import contents
from turnout_core.workspace.contents import Workspace

_sizes: SizedCache[float] = SizedCache(100)


def workspace_bytes(workspace: Workspace) -> bytes:
    """Runs are spelled out in full, so that a later change of defaults cannot alter them."""
    check_size(workspace)
    manifest = {
        "kind": contents.KIND,
        "format": contents.FORMAT,
        "saved_by": contents.installed_version(),
        "recipe": workspace.recipe,
        "runs": [run.model_dump(mode="json") for run in workspace.runs],
        "fitted": [run.name in workspace.fits for run in workspace.runs],
    }
    members = {
        contents.MANIFEST: json.dumps(manifest, indent=1, default=dict).encode(),
        contents.DATASET: _dataset_json(workspace.data),
    }
    for position, run in enumerate(workspace.runs):
        if run.name in workspace.fits:
            members[contents.fit_member(position)] = fit_to_bytes(workspace.fits[run.name])
        if run.name in workspace.fits and run.name in workspace.choices:
            members[contents.choices_member(position)] = choices_to_bytes(
                workspace.choices[run.name]
            )
    if workspace.flows:
        members[contents.FLOWS] = flows_to_bytes(workspace.flows)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            packing = zipfile.ZIP_DEFLATED if name.endswith(".json") else zipfile.ZIP_STORED
            archive.writestr(zipfile.ZipInfo(name), content, packing)
    return buffer.getvalue()


def check_size(workspace: Workspace) -> None:
    """Raise `DataError` if the file would be too large to open again, without making it."""
    size = _dataset_megabytes(workspace.data)
    if size > contents.MEMBER_MEGABYTES[contents.DATASET]:
        raise DataError("This dataset is too large for a workspace. Keep its files and recipe.")
    for fit in workspace.fits.values():
        arrays = [*fit.posterior.values(), *fit.sample_stats.values(), fit.diagnostics.figures]
        size += sum(array.nbytes for array in arrays) / MEGABYTE
    for choices in workspace.choices.values():
        size += sum(array.nbytes for array in choices.posterior.values()) / MEGABYTE
    if flows := workspace.flows:
        size += (flows.draws.nbytes + flows.unit_means.nbytes) / MEGABYTE
    if size > contents.MAX_MEGABYTES - contents.MEMBER_MEGABYTES[contents.MANIFEST]:
        raise DataError(
            f"This workspace would take {size:,.0f} MB, too much for the limit of "
            f"{contents.MAX_MEGABYTES}. Remove some runs on the Models page."
        )


def _dataset_json(data: Dataset) -> bytes:
    return json.dumps(data.to_plain(), default=dict, separators=(",", ":")).encode()


def _dataset_megabytes(data: Dataset) -> float:
    key = data.fingerprint, data.choices_fingerprint
    return _sizes.get(key) or _sizes.put(key, len(_dataset_json(data)) / MEGABYTE)
