"""Running a native parser in a child process, within limits on time and memory."""

import contextlib
import json
import os
import subprocess
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from subprocess import DEVNULL, PIPE
from typing import Any

import numpy as np

from turnout_core.reading import limits, native_child
from turnout_core.reading.limits import LIMITS, MEGABYTE, Refusal

OTHER_FORMAT = "Save it as CSV, Excel (.xlsx), Parquet, SPSS or Stata."


def parse(kind: str, content: bytes, **options: Any) -> tuple[dict[str, Any], np.ndarray]:
    """What `native_child` answers, and its codes with a row for each column."""
    seconds = LIMITS["seconds"] + LIMITS["seconds a megabyte"] * len(content) // MEGABYTE
    request = {"kind": kind, "limits": LIMITS, "seconds": int(seconds) + 1, **options}
    request["bytes"] = LIMITS["megabytes of memory"] * MEGABYTE
    line, _, codes = _run(request, content, seconds).partition(b"\n")
    answer = json.loads(line)
    if "limit" in answer:
        limits.enforce(*answer["limit"])
    if "damaged" in answer:
        raise damaged(kind, answer["damaged"])
    if "other format" in answer:
        raise Refusal(f"this is an archive or a document, not an Excel workbook. {OTHER_FORMAT}")
    if "bad encoding" in answer:
        raise Refusal(
            f"the text of this {kind} file cannot be decoded. Choose its encoding "
            '("encoding" in a recipe), or export it again.'
        )
    columns = len(answer["texts"])
    if columns and len(codes) % (4 * columns):
        raise damaged(kind, "its columns differ in length")
    return answer, np.frombuffer(codes, np.intc).reshape(columns, len(codes) // 4 // (columns or 1))


def damaged(kind: str, cause: str) -> Refusal:
    cause = " ".join("".join(c if c.isprintable() else " " for c in cause).split())
    return Refusal(
        f"this {kind} file is damaged or locked with a password ({cause}). Export it again."
    )


def _run(request: dict[str, Any], content: bytes, seconds: float) -> bytes:
    # -P keeps the script's folder, whose numbers.py would hide Python's own, off the path.
    command = [sys.executable, "-P", native_child.__file__, json.dumps(request)]
    quiet = {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
    child = subprocess.Popen(
        command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=os.environ | quiet
    )
    with child, ThreadPoolExecutor(1) as pool:
        exchange = pool.submit(child.communicate, content)
        try:
            _watch(child.pid, exchange, seconds, request["kind"])
        finally:
            child.kill()
    if child.returncode:
        raise damaged(request["kind"], "its parser crashed")
    return exchange.result()[0]


def _watch(pid: int, exchange: Future, seconds: float, kind: str) -> None:
    """Wait for the answer, unless the child takes too long or grows too large."""
    import psutil

    end, most = time.monotonic() + seconds, LIMITS["megabytes of memory"]
    while wait([exchange], timeout=0.05).not_done:
        excess = f"{seconds:,.0f} seconds" if time.monotonic() > end else None
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(pid)  # on Windows, a launcher of the real interpreter
            family = [process, *(process.children() if os.name == "nt" else ())]
            if sum(each.memory_info().rss for each in family) > most * MEGABYTE:
                excess = f"{most:,} megabytes of memory"
        if excess:
            raise Refusal(
                f"reading this {kind} file went past the limit of {excess}. It is damaged or too "
                "large: export the rows and columns you need as CSV."
            )
