"""A small poll in each binary format, and randomly damaged copies of it."""

import io
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

FORMATS = ("sav", "dta", "xlsx", "parquet")
CENSUS = pd.DataFrame({"region": ["North", "South"], "N": [4000, 6000]})


def sound(suffix):
    poll = pd.DataFrame({"region": ["North", "South"] * 30, "voted": [1.0, 1.0, 0.0] * 20})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"poll.{suffix}"
        if suffix in ("sav", "dta"):
            labels = {"voted": {0: "No", 1: "Yes"}}
            getattr(pyreadstat, f"write_{suffix}")(poll, path, variable_value_labels=labels)
        else:
            (poll.to_excel if suffix == "xlsx" else poll.to_parquet)(path, index=False)
        return path.read_bytes()


def damaged(content, rng):
    """Cut short, or with bytes overwritten: in a workbook, also under the checksums."""
    if content.startswith(b"PK") and rng.random() < 0.6:
        source, file = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
        victim = rng.choice([n for n in source.namelist() if "sheet" in n or "workbook" in n])
        with zipfile.ZipFile(file, "w") as copy:
            for name in source.namelist():
                part = source.read(name)
                copy.writestr(name, damaged(part, rng) if name == victim else part)
        return file.getvalue()
    if rng.random() < 0.15:
        return content[: rng.integers(5, len(content))]
    changed = np.frombuffer(content, np.uint8).copy()
    places = rng.integers(4, len(content), rng.integers(1, 9))
    changed[places] = rng.choice([0, 127, 255, *rng.integers(0, 256, 5)], len(places))
    return changed.tobytes()
