"""`Flows` as bytes: a NumPy archive of plain arrays and one JSON header. Nothing is pickled."""

import contextlib
import io
import json
import zipfile

import numpy as np

from turnout_core.data.elections import Elections
from turnout_core.disk import write_whole
from turnout_core.errors import DataError
from turnout_core.flows import wording
from turnout_core.flows.assessment import diagnose
from turnout_core.flows.counts import balanced
from turnout_core.flows.result import Flows
from turnout_core.inference.serialise import _read
from turnout_core.inference.store import FitStore

FLOWS_FORMAT = 1


class FlowStore(FitStore):
    """Flows are kept among the fits, under the same limit of size."""

    def read(self, key: str, elections: Elections) -> Flows | None:
        """`None` if they are missing or damaged."""
        try:
            flows = flows_from_bytes(self._path(key).read_bytes(), elections)
        except (OSError, DataError):
            return None
        with contextlib.suppress(OSError):
            self._path(key).touch()
        return flows if flows.key == key else None

    def write(self, flows: Flows, dataset: str) -> None:
        write_whole(self._path(flows.key), flows_to_bytes(flows, dataset))
        self._trim(keep=self._path(flows.key))


def flows_to_bytes(flows: Flows, dataset: str = "") -> bytes:
    """`dataset` is the fingerprint of the dataset whose removal should delete these too."""
    verdict = flows.diagnostics
    header = {
        "flows_format": FLOWS_FORMAT,
        "key": flows.key,
        "data": dataset,
        "elections": flows.elections.fingerprint,
        "seed": flows.seed,
        "divergences": verdict.divergences,
        "seconds": verdict.seconds,
        "sizes": verdict.table.attrs["sizes"],
    }
    buffer = io.BytesIO()
    np.savez(
        buffer,
        allow_pickle=False,
        header=np.frombuffer(json.dumps(header).encode(), dtype=np.uint8),
        draws=flows.draws,
        unit_means=flows.unit_means,
        figures=verdict.figures,
    )
    return buffer.getvalue()


def flows_from_bytes(blob: bytes, elections: Elections) -> Flows:
    """Raises `DataError` if the bytes are damaged, of a later format, or from other results."""
    try:
        with zipfile.ZipFile(io.BytesIO(blob)) as archive:
            header = json.loads(_read(archive, "header").tobytes())
            if header["flows_format"] != FLOWS_FORMAT:
                raise ValueError(f"their format is {header['flows_format']}, not {FLOWS_FORMAT}")
            draws, means, figures = (_read(archive, n) for n in ("draws", "unit_means", "figures"))
        if header["elections"] != elections.fingerprint:
            raise ValueError("they were fitted to other results")
        shape = tuple(map(len, balanced(elections)))
        if draws.shape[1:] != shape or means.shape != (*shape, len(elections.units)):
            raise ValueError("their draws do not match the results")
        if len(draws) < 2 or not ((draws >= 0) & np.isfinite(draws)).all():
            raise ValueError("some draws are not counts")
        if sum(map(abs, header["sizes"].values())) != figures.shape[1]:
            raise ValueError("their diagnostics are incomplete")
        counts = int(header["divergences"]), len(draws), float(header["seconds"])
        verdict = diagnose(figures, header["sizes"], *counts, wording.warnings(elections))
        return Flows(elections, int(header["seed"]), str(header["key"]), draws, means, verdict)
    except Exception as error:  # zipfile and NumPy raise a dozen kinds on damaged bytes
        raise DataError(f"The stored flows cannot be read: {error}") from error
