"""What the server holds for one visitor."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from threading import RLock
from typing import Any

from turnout_core.choice.result import ChoiceFit
from turnout_core.data.dataset import Dataset
from turnout_core.flows.result import Flows
from turnout_core.inference.result import Fit
from turnout_core.runs import Run, opening_runs

OWN_PREFIX = "own-"


@dataclass
class Desk:
    """One dataset with its runs and view controls. `id` is a built-in name, or random.

    `fits`, `flows` and `choices` came from a workspace file, which anyone can forge, so they stay
    out of the shared queue and store. `boundaries` is the Map page's uploaded file, and `replaced`
    the fingerprints of earlier versions of the dataset, whose fits go when it is removed.
    """

    id: str
    data: Dataset
    runs: tuple[Run, ...]
    recipe: Mapping[str, Any] | None = None
    view: dict[str, list[str]] = field(default_factory=dict)
    fits: tuple[Fit, ...] = ()
    flows: Flows | None = None
    choices: tuple[ChoiceFit, ...] = ()
    boundaries: Any = None
    replaced: tuple[str, ...] = ()

    @classmethod
    def opening(cls, name: str, data: Dataset) -> "Desk":
        return cls(name, data, opening_runs(data))

    @property
    def own(self) -> bool:
        return self.id.startswith(OWN_PREFIX)

    def copy(self) -> "Desk":
        return replace(self, view=dict(self.view))


@dataclass
class Browser:
    """What outlives a reload: each desk as the last tab to use it left it, and the upload form.

    `written` is what `kept` last put in each of this browser's files.
    """

    token: str
    desks: dict[str, Desk] = field(default_factory=dict)
    current: str = ""
    seen: float = field(default_factory=time.monotonic)
    upload: Any = None
    restored: bool = False
    written: dict[str, Any] = field(default_factory=dict)
    lock: RLock = field(default_factory=RLock)

    def changed(self, file: str, content: Any) -> bool:
        """Whether a file is to be written anew; from now on it counts as written."""
        before, self.written[file] = self.written.get(file), content
        return before != content


@dataclass
class Tab:
    """One Streamlit session. It has its own desks, so that two tabs can show different things."""

    browser: Browser
    desks: dict[str, Desk] = field(default_factory=dict)
    current: str = ""
