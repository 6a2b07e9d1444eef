"""A `FlowModel` laid out for the kernel, in coordinates in which its posterior is nearly round."""

import ctypes
import math

import numpy as np
from scipy.optimize import minimize

from turnout_core.flows.kernel import entry
from turnout_core.flows.kernel.layout import Layout, Poll, Totals, Units
from turnout_core.flows.model import FlowModel
from turnout_core.kernel.packing import Packed

_BLOCK = 64
_DOUBLES = ctypes.POINTER(ctypes.c_double)


def _in_blocks(model: FlowModel) -> Units:
    count = len(model.people)
    blocks = math.ceil(count / _BLOCK)
    width = 4 * math.ceil(count / blocks / 4)

    def vector(values: np.ndarray, filler: float) -> np.ndarray:
        return np.append(values, np.full(blocks * width - count, filler))

    def table(values: np.ndarray, filler: float) -> np.ndarray:
        rows = np.array([vector(row, filler) for row in values])
        return rows.reshape(-1, blocks, width).swapaxes(0, 1).reshape(-1, width)

    return Units(
        table(model.before, 0),
        table(model.after, 0),
        table(model.stood, 1),
        table(model.strength, 0),
        vector(model.people, 1),
        vector(model.floor, 1),
        vector(model.stood.sum(axis=0) - 1.0, 0),
        vector(np.full(count, model.weight), 0),
    )


class Problem:
    """What `inference.engines` needs of a posterior. Its axes are Laplace's approximation."""

    def __init__(self, model: FlowModel) -> None:
        self.kernel, self._model = entry.load(), model
        priors = model.priors
        mean, sd = (np.concatenate([p[k].ravel() for p in priors.values()]) for k in (0, 1))
        self.size, self.recorded = len(mean), len(mean) + 1
        is_level = np.concatenate([np.full(p[0].size, n == "level") for n, p in priors.items()])
        before = model.before.sum(axis=1)
        poll = np.zeros((0, 0)) if model.poll is None else model.poll
        self._layout = Layout(
            _in_blocks(model),
            Totals(before, model.after.sum(axis=1), model.offered),
            Poll(poll, model.kin),
            mean,
            sd,
            np.where(is_level, 0.0, mean),
            np.diag(np.where(is_level, 0.05, sd)),
            self.kernel.density.address,
        )
        self.packed = Packed(self._layout)
        self._round_off()

    def density(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The log posterior, less a constant, and its gradient."""
        return self._call(x, self.size)

    def record(self, x: np.ndarray) -> np.ndarray:
        return self._call(x, -self.recorded)[1]

    def _call(self, x: np.ndarray, size: int) -> tuple[float, np.ndarray]:
        out, logp = np.empty(abs(size)), np.empty(1)
        arrays = (np.ascontiguousarray(x, float), out, logp)
        pointers = [array.ctypes.data_as(_DOUBLES) for array in arrays]
        self.kernel.density.ctypes(size, *pointers, self.packed.address)
        return float(logp[0]), out

    def _round_off(self) -> None:
        def cost(x: np.ndarray) -> tuple[float, np.ndarray]:
            logp, gradient = self.density(x)
            return (-logp, -gradient) if np.isfinite(logp + gradient.sum()) else (1e12, 0 * x)

        start, step = np.zeros(self.size), 1e-4
        mode = minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxiter": 200}).x
        slopes = np.array([cost(mode + move)[1] for move in step * np.eye(self.size)])
        curvature = (slopes - cost(mode)[1]) / step
        values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
        # No direction is taken to be much wider than the prior, which is of width 1 here.
        axes = (vectors / np.sqrt(np.maximum(values, 0.7))) @ vectors.T @ self._layout.axes
        centre = self._layout.centre + mode @ self._layout.axes
        self._layout = self._layout._replace(centre=centre, axes=axes)
        self.packed = Packed(self._layout)

    def initial_point(self, seed: int) -> np.ndarray:
        return np.random.default_rng(seed).uniform(-1.5, 1.5, self.size)

    def named(self, records: np.ndarray) -> dict[str, np.ndarray]:
        sizes = np.cumsum([mean.size for mean, _ in self._model.priors.values()])
        names = [*self._model.priors, "log_likelihood"]
        return dict(zip(names, np.split(records, sizes, axis=1), strict=True))
