"""A study in its own low-priority process, for a page to start, watch and cancel.

Run as a module, this file is that process. It reads its request from a pipe and ends when the
pipe closes, so it never outlives the server and no census is written to disk.
"""

import hashlib
import json
import os
import subprocess
import threading
import time
import weakref
from contextlib import suppress
from pathlib import Path

import pandas as pd

from turnout_core import disk, memory, paths
from turnout_core.data.dataset import Dataset
from turnout_core.errors import TurnoutError
from turnout_core.simulation.study.plan import Study
from turnout_core.simulation.study.results import ResultsFile
from turnout_core.simulation.study.running import rows_of, run_study
from turnout_core.simulation.study.tasks import census_alone, planned
from turnout_core.simulation.study.workers import lines_until_closed, start_module, stop

#: Each takes a few hundred megabytes.
MAX_RUNNING = 3
PROCESS_BYTES = 400_000_000
DEFAULT_MEGABYTES = 500
KEPT_DAYS = 30
#: A result in the journal, and again in the table.
ROW_BYTES = 3000
_IDLE_ON_WINDOWS = getattr(subprocess, "IDLE_PRIORITY_CLASS", 0)
_started: "weakref.WeakSet[BackgroundStudy]" = weakref.WeakSet()
_starting = threading.Lock()


class BackgroundStudy:
    """Results are kept in the cache, so the same study resumes. Dropping the object cancels it."""

    def __init__(self, study: Study, census: Dataset) -> None:
        self.study, self.census = study, census_alone(census)
        self.plan = planned(study, census)[0]
        # Named without seeds and models, so that asking for more of either keeps what is done.
        every = planned(Study(settings=study.settings, seeds=1, sampler=study.sampler), census)[0]
        name = hashlib.sha256(every.to_json().encode()).hexdigest()[:24]
        self._file = ResultsFile(paths.cache_dir() / "studies" / f"{name}.parquet")
        self._process: subprocess.Popen[str] | None = None
        self._problem = ""

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @property
    def problem(self) -> str:
        """Why the study stopped by itself before its end, if it did."""
        if (process := self._process) is not None and process.poll() and process.stdout:
            self._problem = (
                process.stdout.read() or f"Its process died (code {process.returncode})."
            )
            self.cancel()
        return self._problem

    def results(self) -> pd.DataFrame:
        return rows_of(self.plan, self._file.read())

    def start(self) -> None:
        with _starting:
            busy = [study for study in _started if study.running]
            if any(study._file.path == self._file.path for study in busy):
                raise TurnoutError(
                    "Someone else is already running this study. Its results show here too."
                )
            if len(busy) >= MAX_RUNNING:
                raise TurnoutError(
                    f"{len(busy)} studies are running on this server. Try again when one has ended."
                )
            memory.require(PROCESS_BYTES)
            self._check_disk(busy)
            self._problem = ""
            self._process = process = start_module(
                __name__, stdout=subprocess.PIPE, creationflags=_IDLE_ON_WINDOWS
            )
            weakref.finalize(self, stop, process)
            _started.add(self)
        if hasattr(os, "setpriority"):
            os.setpriority(os.PRIO_PROCESS, process.pid, 19)
        request = [self.study.model_dump(), self.census.to_plain(), str(self._file.path)]
        with suppress(OSError):  # `problem` tells of a process that died at once
            print(json.dumps(request), file=process.stdin, flush=True)

    def _check_disk(self, busy: "list[BackgroundStudy]") -> None:
        """Clear old studies away, and refuse this one if its results would pass the limit."""
        limit, used = paths.megabytes("TURNOUT_STUDIES_MB", DEFAULT_MEGABYTES), 0
        for path, status in disk.files_under(self._file.path.parent).items():
            old = status.st_mtime < time.time() - KEPT_DAYS * 86400
            if old and not any(path.name.startswith(s._file.path.name) for s in [self, *busy]):
                path.unlink(missing_ok=True)
            else:
                used += status.st_size
        to_come = sum(len(study.plan) - len(study.results()) for study in [self, *busy])
        if used + to_come * ROW_BYTES > limit * 10**6:
            raise TurnoutError(
                f"This study's results would not fit in the {limit:,} MB that the server keeps for "
                "studies. Try a smaller one, or use turnout study. The host can raise "
                "TURNOUT_STUDIES_MB."
            )

    def cancel(self) -> None:
        """Stop now. Finished fits stay in the journal."""
        if (process := self._process) is not None:
            self._process = None
            stop(process)


def _serve() -> int:
    study, census, out = json.loads(lines_until_closed().get())
    try:
        run_study(Study(**study), Dataset.from_plain(census), Path(out), workers=1)
    except (TurnoutError, OSError) as error:
        print(error, flush=True)
        return 1
    return 0


if __name__ == "__main__":
    os._exit(_serve())
