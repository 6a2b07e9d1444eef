"""Fits in local worker processes. Run as a module, this file is one such worker.

They speak JSON lines: the census first, then a task in and its outcome out. A fit that takes its
process down with it costs only itself, and a worker ends as soon as its parent does.
"""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Generator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from turnout_core.data.dataset import Dataset
from turnout_core.simulation.study.tasks import Task, perform

Outcomes = Generator[tuple[str, dict[str, Any]], None, None]


def start_module(module: str, **options: Any) -> "subprocess.Popen[str]":
    """`python -m module` with a pipe to its input, finding this package wherever it is."""
    found = [str(Path(__file__).resolve().parents[3]), os.environ.get("PYTHONPATH")]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, found)),
        "PYTHONIOENCODING": "utf-8",
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [sys.executable, "-P", "-m", module]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, encoding="utf-8", env=environment, **options
    )


def stop(process: "subprocess.Popen[str]") -> int:
    process.kill()
    with suppress(OSError, ValueError), process:
        pass  # leaving closes the pipes
    return process.wait()


def in_this_process(census: Dataset, tasks: Mapping[str, Task]) -> Outcomes:
    for key, task in tasks.items():
        yield key, perform(census, task)


def on_local_cores(census: Dataset, tasks: Mapping[str, Task], workers: int) -> Outcomes:
    """Each task's key and outcome, as they finish."""
    waiting = iter(tasks.items())
    finished: queue.SimpleQueue[tuple[str, dict[str, Any]]] = queue.SimpleQueue()
    pool = [_Worker(json.dumps(census.to_plain())) for _ in range(min(workers, len(tasks)))]

    def drive(worker: _Worker) -> None:
        for key, task in waiting:
            if worker.retired:
                return
            finished.put((key, worker.perform(task)))

    for worker in pool:
        threading.Thread(target=drive, args=[worker], daemon=True).start()
    try:
        for _ in tasks:
            yield finished.get()
    finally:
        for worker in pool:
            worker.retire()


class _Worker:
    def __init__(self, census: str) -> None:
        self.retired = False
        self._census = census
        self._process: subprocess.Popen[str] | None = None

    def perform(self, task: Task) -> dict[str, Any]:
        try:
            lines = [task.model_dump_json()]
            if self._process is None:
                self._process = start_module(__name__, stdout=subprocess.PIPE)
                lines.insert(0, self._census)
            assert self._process.stdin
            assert self._process.stdout
            print(*lines, sep="\n", file=self._process.stdin, flush=True)
            return json.loads(self._process.stdout.readline())
        except (OSError, ValueError) as error:
            process, self._process = self._process, None
            cause = f"exit code {stop(process)}" if process else error
            return {"error": f"The worker process died ({cause})."}

    def retire(self) -> None:
        self.retired = True
        if process := self._process:
            stop(process)


def lines_until_closed() -> "queue.SimpleQueue[str]":
    """The lines of the parent's pipe. The process ends, mid-fit or not, when it closes."""
    # Native modules look at standard input as they load, and on Windows hang if a thread is
    # reading it (numpy issue 24290). So the pipe moves to a descriptor of its own.
    source = os.fdopen(os.dup(0), encoding="utf-8")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in source:
            lines.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    return lines


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever a library prints must not reach the replies
    lines = lines_until_closed()
    census = Dataset.from_plain(json.loads(lines.get()))
    while True:
        outcome = perform(census, Task(**json.loads(lines.get())))
        print(json.dumps(outcome), file=replies, flush=True)


if __name__ == "__main__":
    _serve()
