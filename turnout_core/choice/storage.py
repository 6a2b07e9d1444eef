"""A `ChoiceFit` as bytes: a NumPy archive of plain arrays and one JSON header, never a pickle."""

import contextlib
import io
import json
import zipfile

import numpy as np

from turnout_core.choice.assessment import PARAMETERS, diagnose
from turnout_core.choice.result import ChoiceFit, model_for
from turnout_core.disk import write_whole
from turnout_core.errors import DataError
from turnout_core.inference.result import Fit
from turnout_core.inference.serialise import _read
from turnout_core.inference.store import FitStore

#: Raise this with any change to the terms or their order, as the draws are stored by position.
CHOICE_FORMAT = 1
#: Far beyond any real effect or scale, and far from overflow.
_LARGEST = 100


class ChoiceStore(FitStore):
    """Party choice is kept among the fits of turnout, under the same limit of size."""

    def read(self, key: str, turnout: Fit) -> ChoiceFit | None:
        """`None` if it is missing or damaged."""
        with contextlib.suppress(OSError, DataError):
            found = choices_from_bytes(self._path(key).read_bytes(), turnout)
            with contextlib.suppress(OSError):
                self._path(key).touch()
            return found if found.key == key else None
        return None

    def write(self, choices: ChoiceFit) -> None:
        write_whole(self._path(choices.key), choices_to_bytes(choices))
        self._trim(keep=self._path(choices.key))


def choices_to_bytes(choices: ChoiceFit) -> bytes:
    verdict = choices.diagnostics
    about = {
        "choice_format": CHOICE_FORMAT,
        "key": choices.key,
        "data": choices.data.fingerprint,
        "choices": choices.data.choices_fingerprint,
        "counts": [verdict.divergences, verdict.draws],
        "seconds": verdict.seconds,
    }
    header, buffer = np.frombuffer(json.dumps(about).encode(), dtype=np.uint8), io.BytesIO()
    np.savez(
        buffer, allow_pickle=False, header=header, figures=verdict.figures, **choices.posterior
    )
    return buffer.getvalue()


def choices_from_bytes(blob: bytes, turnout: Fit) -> ChoiceFit:
    """Raises `DataError` if the bytes are damaged, of a later format, or from other data."""
    try:
        with zipfile.ZipFile(io.BytesIO(blob)) as archive:
            about = json.loads(_read(archive, "header").tobytes())
            if about["choice_format"] != CHOICE_FORMAT:
                raise ValueError(f"its format is {about['choice_format']}, not {CHOICE_FORMAT}")
            posterior = {name: _read(archive, name) for name in PARAMETERS}
            figures = _read(archive, "figures")
        data = turnout.data
        if (about["data"], about["choices"]) != (data.fingerprint, data.choices_fingerprint):
            raise ValueError("it was fitted to other data")
        model, draws = model_for(turnout), len(posterior["scales"])
        shapes = [
            (draws, model.first_row[-1], len(model.options)),
            (draws, (~model.counted).sum(), len(model.options)),
            (draws, len(model.scales)),
        ]
        if draws < 2 or [values.shape for values in posterior.values()] != shapes:
            raise ValueError("its draws do not match its model")
        if not all((abs(values) < _LARGEST).all() for values in posterior.values()):
            raise ValueError("some draws are not possible numbers")
        divergences, sampled = map(int, about["counts"])
        verdict = diagnose(model, figures, divergences, sampled, float(about["seconds"]))
        return ChoiceFit(turnout, model, str(about["key"]), posterior, verdict)
    except Exception as error:  # zipfile and NumPy raise a dozen kinds on damaged bytes
        raise DataError(f"The stored party choice cannot be read: {error}") from error
