"""What a workspace holds, and the names and limits of its file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any

from turnout_core import __version__
from turnout_core.choice.result import ChoiceFit
from turnout_core.data.dataset import Dataset
from turnout_core.flows.result import Flows
from turnout_core.inference.result import Fit
from turnout_core.runs import Run

#: Raise this for any change of layout, the fits' included, and go on reading the earlier ones.
FORMAT = 2
KIND = "turnout-lab workspace"
SUFFIX = ".turnout"
MANIFEST, DATASET, FLOWS = "workspace.json", "dataset.json", "flows.npz"
#: The whole file, packed or unpacked; then each of its JSON members.
MAX_MEGABYTES = 200
MEMBER_MEGABYTES = {MANIFEST: 4, DATASET: 40}


@dataclass(frozen=True, eq=False)
class Workspace:
    """`fits` and `choices` are by run name; a run that was never fitted has none."""

    data: Dataset
    runs: tuple[Run, ...]
    fits: Mapping[str, Fit] = field(default_factory=dict)
    recipe: Mapping[str, Any] | None = None
    flows: Flows | None = None
    choices: Mapping[str, ChoiceFit] = field(default_factory=dict)


def fit_member(position: int) -> str:
    return f"fits/{position}.npz"


def choices_member(position: int) -> str:
    return f"choices/{position}.npz"


def installed_version(package: str = "turnout-lab") -> str:
    if package == "turnout-lab":
        return __version__
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"
