"""The server is killed at random moments, while a visitor brings datasets and fits them.

    python -m benchmarks.kills --kills 8

After each restart, every dataset that a page had shown must be there, and every fit that a page
had shown must open without being made again. It exits 1 if anything is lost.
"""

import argparse
import contextlib
import dataclasses
import itertools
import random
import re
import secrets
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlencode

from websockets.exceptions import WebSocketException

import turnout_core as tc
from benchmarks.classroom import own_server
from benchmarks.wire import Tab
from tests.live import Server
from tests.small import small_dataset
from turnout_core.kernel import entry
from turnout_core.runs import Run
from turnout_core.workspace import Workspace
from turnout_core.workspace.writing import workspace_bytes

RUN = Run(name="Run", spec=tc.ModelSpec("PM"))


@dataclasses.dataclass
class Shown:
    """A dataset that a page has shown, to the browser `token`, and perhaps its fit."""

    token: str
    title: str
    id: str
    fitted: bool = False


@dataclasses.dataclass
class Outcome:
    shown: list[Shown] = dataclasses.field(default_factory=list)
    losses: list[str] = dataclasses.field(default_factory=list)


def bring(server: Server, number: int, outcome: Outcome) -> None:
    """Open a workspace of new numbers as a new browser, and wait for its fit."""
    data = dataclasses.replace(small_dataset(number), title=f"Election {number}")
    token = secrets.token_hex(16)
    with Tab(server, token) as tab:
        tab.open("export", "data=demo&run=none")
        tab.upload("Open a saved workspace", "w.turnout", workspace_bytes(Workspace(data, (RUN,))))
        assert data.title in tab.text, tab.text
        shown = Shown(token, data.title, re.findall(r"own-\w+", tab.query)[0])
        outcome.shown.append(shown)
        shown.fitted = not tab.wait().problems
        outcome.losses += tab.problems


def check(server: Server, shown: list[Shown], outcome: Outcome) -> None:
    for each in shown:
        with Tab(server, each.token) as tab:
            tab.open("models", urlencode({"data": each.id}))
            if each.title not in tab.text:
                outcome.losses.append(f"{each.title} is gone")
            elif each.fitted and tab.busy:
                outcome.losses.append(f"the fit of {each.title} is being made again")
            outcome.losses += tab.wait().problems
            each.fitted = True


def kill_often(folder: Path, moments: list[float], **environment: str) -> Outcome:
    """Each moment is the seconds from the end of one whole fit to a kill."""
    outcome, checked = Outcome(), 0
    numbers: Iterator[int] = itertools.count(1)
    for moment in [*moments, None]:
        with own_server(folder, **environment) as server:
            check(server, outcome.shown[0 if moment is None else checked :], outcome)
            checked = len(outcome.shown)
            if moment is not None:
                bring(server, next(numbers), outcome)
                threading.Timer(moment, server.process.kill).start()
                with contextlib.suppress(WebSocketException, OSError):
                    for number in numbers:
                        bring(server, number, outcome)
            outcome.losses += [line for line in server.log.splitlines() if "Traceback" in line]
    return outcome


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=8)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    entry.load_all()
    chance = random.Random(options.seed)
    with tempfile.TemporaryDirectory() as folder:
        outcome = kill_often(Path(folder), [chance.uniform(0, 2) for _ in range(options.kills)])
    print(
        f"{options.kills} kills, {len(outcome.shown)} datasets and their fits: "
        f"{len(outcome.losses)} losses or errors.",
        *outcome.losses,
        sep="\n",
    )
    return int(bool(outcome.losses))


if __name__ == "__main__":
    sys.exit(main())
