"""A fit as bytes: a NumPy archive of plain arrays and one JSON header. Nothing is pickled."""

import io
import json
import math
import zipfile

import numpy as np

from turnout_core.data.dataset import Dataset
from turnout_core.errors import DataError
from turnout_core.inference.assessment import diagnose, one_way_draws, one_way_summary
from turnout_core.inference.fit_checks import doubts
from turnout_core.inference.result import Fit
from turnout_core.inference.settings import Sampler
from turnout_core.inference.summary import SUMMARY_COLUMNS
from turnout_core.models.description import describe
from turnout_core.models.model import Model
from turnout_core.models.spec import ModelSpec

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
        "doubts": fit.diagnostics.doubts,
        "variables": list(fit.posterior),
    }
    arrays = {f"posterior_{i}": values for i, values in enumerate(fit.posterior.values())}
    arrays |= {name: fit.sample_stats[name] for name in _STATS}
    arrays["figures"] = fit.diagnostics.figures
    if fit.one_way is not None:
        arrays["one_way"] = fit.one_way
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


def _cut_at_voting(model: Model, posterior: dict[str, np.ndarray]) -> tuple[str, ...]:
    """Move centred cutpoints, and over-reporting with them, to where fits have them now.

    That changes no prediction. Returns a warning if there were any.
    """
    moved = False
    for p, poll in enumerate(model.polls):
        if poll.cutpoints and "overreporting" in posterior:
            zero = posterior[poll.cutpoints][..., [poll.voting_from - 1]]
            posterior[poll.cutpoints] -= zero
            posterior["overreporting"][..., [p]] -= zero
            moved |= bool(zero.any())
    return moved * (
        "This fit was made with the answer scale centred, which biases over-reporting and ρ. "
        "Fit the run again, for instance with another seed.",
    )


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
            one_way = _read(archive, "one_way") if "one_way.npy" in archive.namelist() else None
        if not isinstance(header["spec"]["priors"], dict):
            raise ValueError("its priors are not spelled out")
        pattern = header["spec"].get("pattern", "off")
        if not isinstance(pattern, dict) and pattern not in ("world", "off"):
            raise ValueError("its pattern is not spelled out")
        spec = ModelSpec(**header["spec"]).resolve(data)
        model, (chains, draws) = describe(data, spec), stats["lp"].shape
        expected = {
            name: (chains, draws, *variable.shape) for name, variable in model.variables.items()
        }
        expected |= dict.fromkeys(stats, (chains, draws))
        if {name: values.shape for name, values in (posterior | stats).items()} != expected:
            raise ValueError("its draws do not match its model")
        if not all(np.isfinite(values).all() for values in posterior.values()):
            raise ValueError("some draws are not numbers")
        seconds, warnings = float(header["seconds"]), tuple(map(str, header["warnings"]))
        warnings += _cut_at_voting(model, posterior)
        if one_way is None:
            one_way = one_way_summary(one_way_draws(model, posterior))
        if one_way.shape != (
            len(SUMMARY_COLUMNS),
            sum(len(data.categories(c)) for c in data.columns),
        ):
            raise ValueError("its margins do not match its data")
        found = header["doubts"] if "doubts" in header else doubts(model, posterior, one_way)
        verdict = diagnose(
            model, figures, stats["diverging"], seconds, warnings, tuple(map(str, found))
        )
        return Fit(
            data=data,
            spec=spec,
            sampler=Sampler(**header["sampler"]),
            seed=int(header["seed"]),
            engine=str(header["engine"]),
            key=str(header["key"]),
            posterior=posterior,
            sample_stats=stats,
            diagnostics=verdict,
        ).remembering(one_way)
    except Exception as error:  # zipfile and NumPy raise a dozen kinds on damaged bytes
        raise DataError(f"The stored fit cannot be read: {error}") from error
