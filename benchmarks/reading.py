"""The reader on a large poll as Excel against CSV, and on randomly damaged binary files.

python -m benchmarks.reading speed
python -m benchmarks.reading damage [COPIES]
"""

import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

import turnout_core as tc
from tests import damage


def cpu_seconds() -> float:
    """Of this process and its finished children."""
    return sum(os.times()[:4])


def speed(rows: int = 50_000, columns: int = 100) -> None:
    rng = np.random.default_rng(1)
    steps = ["Agree", "Disagree", "Neither", "Don't know"]
    poll = pd.DataFrame(
        {"region": rng.choice(["North", "South"], rows), "voted": rng.choice(["Yes", "No"], rows)}
        | {"minutes": rng.lognormal(size=rows).round(4)}
        | {f"q{i}": rng.choice(steps if i % 2 else 11, rows) for i in range(columns - 3)}
    )
    census, seconds = damage.CENSUS.assign(N=10**6), {}
    with tempfile.TemporaryDirectory() as folder:
        poll.to_csv(Path(folder, "poll.csv"), index=False)
        with xlsxwriter.Workbook(Path(folder, "poll.xlsx")) as book:
            sheet = book.add_worksheet()
            for place, (name, values) in enumerate(poll.items()):
                sheet.write_column(0, place, [name, *values.tolist()])
        for name in ("poll.csv", "poll.xlsx"):
            start = cpu_seconds()
            assert tc.read_dataset(census, Path(folder, name)).surveys[0].respondents == rows
            seconds[name] = cpu_seconds() - start
            print(f"{name}: {seconds[name]:.1f} s of CPU")
    print(f"Excel takes {seconds['poll.xlsx'] / seconds['poll.csv']:.1f} times as long.")


def damaged_files(copies: int = 400) -> None:
    """Any exception but the reader's own ends the run."""
    for suffix in damage.FORMATS:
        content, rng, ends = damage.sound(suffix), np.random.default_rng(1), Counter[str]()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"poll.{suffix}")
            for _ in range(copies):
                path.write_bytes(damage.damaged(content, rng))
                try:
                    tc.read_dataset(damage.CENSUS, path)
                    ends["read"] += 1
                except tc.TurnoutError as error:
                    if path.name not in str(error):
                        raise
                    stopped = "crashed" in str(error) or "went past" in str(error)
                    ends["parser crashed or stopped" if stopped else "refused"] += 1
        print(suffix, dict(ends), flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["damage"]:
        damaged_files(*map(int, sys.argv[2:]))
    else:
        speed()
