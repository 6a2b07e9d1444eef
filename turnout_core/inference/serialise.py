"""A fit as bytes: a NumPy archive of plain arrays and one JSON header. Nothing is pickled."""

import io
import json
import math
import zipfile

import numpy as np

from turnout_core.data.dataset import Dataset
from turnout_core.errors import DataError
from turnout_core.inference.assessment import diagnose
from turnout_core.inference.result import Fit
from turnout_core.inference.settings import Sampler
from turnout_core.models.spec import ModelSpec
from turnout_core.models.variables import variables

FIT_FORMAT = 1
_STATS = ("diverging", "energy", "lp", "n_steps", "step_size", "log_likelihood")


def fit_to_bytes(fit: Fit) -> bytes:
    header = {
        "format": FIT_FORMAT,
        "key": fit.key,
        "data": fit.data.fingerprint,
        "spec": fit.spec.model_dump(mode="json"),
        "sampler": fit.sampler.model_dump(mode="json"),
        "seed": fit.seed,
        "engine": fit.engine,
        "seconds": fit.diagnostics.seconds,
        "warnings": fit.diagnostics.warnings,
        "variables": list(fit.posterior),
    }
    arrays = {f"posterior_{i}": values for i, values in enumerate(fit.posterior.values())}
    arrays |= {name: fit.sample_stats[name] for name in _STATS}
    arrays["figures"] = fit.diagnostics.figures
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), dtype=np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def _read(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """Members are stored uncompressed, so no array can be larger than the bytes given."""
    if archive.getinfo(f"{name}.npy").compress_type != zipfile.ZIP_STORED:
        raise ValueError(f"{name} is compressed")
    stream = io.BytesIO(archive.read(f"{name}.npy"))  # reading checks the CRC
    np.lib.format.read_magic(stream)
    shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in "buif" or math.prod(shape) * dtype.itemsize > len(stream.getbuffer()):
        raise ValueError(f"{name} is not a whole array of numbers")
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)


def fit_from_bytes(blob: bytes, data: Dataset) -> Fit:
    """Raises `DataError` if the bytes are damaged, of a later format, or from other data."""
    try:
        with zipfile.ZipFile(io.BytesIO(blob)) as archive:
            header = json.loads(_read(archive, "header").tobytes())
            if header["format"] != FIT_FORMAT:
                raise ValueError(f"its format is {header['format']}, not {FIT_FORMAT}")
            if header["data"] != data.fingerprint:
                raise ValueError("it was fitted to other data")
            names = header["variables"]
            posterior = {name: _read(archive, f"posterior_{i}") for i, name in enumerate(names)}
            stats = {name: _read(archive, name) for name in _STATS}
            figures = _read(archive, "figures")
        if not isinstance(header["spec"]["priors"], dict):
            raise ValueError("its priors are not spelled out")
        pattern = header["spec"].get("pattern", "off")
        if not isinstance(pattern, dict) and pattern not in ("world", "off"):
            raise ValueError("its pattern is not spelled out")
        spec = ModelSpec(**header["spec"]).resolve(data)
        model, (chains, draws) = variables(data, spec), stats["lp"].shape
        expected = {name: (chains, draws, *variable.shape) for name, variable in model.items()}
        expected |= dict.fromkeys(stats, (chains, draws))
        if {name: values.shape for name, values in (posterior | stats).items()} != expected:
            raise ValueError("its draws do not match its model")
        if not all(np.isfinite(values).all() for values in posterior.values()):
            raise ValueError("some draws are not numbers")
        seconds, warnings = float(header["seconds"]), tuple(map(str, header["warnings"]))
        return Fit(
            data=data,
            spec=spec,
            sampler=Sampler(**header["sampler"]),
            seed=int(header["seed"]),
            engine=str(header["engine"]),
            key=str(header["key"]),
            posterior=posterior,
            sample_stats=stats,
            diagnostics=diagnose(data, model, figures, stats["diverging"], seconds, warnings),
        )
    except Exception as error:  # zipfile and NumPy raise a dozen kinds on damaged bytes
        raise DataError(f"The stored fit cannot be read: {error}") from error
