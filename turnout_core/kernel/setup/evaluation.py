"""Calling the compiled density of a layout from Python."""

import ctypes

import numpy as np

from turnout_core.kernel import entry, layout
from turnout_core.kernel.packing import Packed
from turnout_core.kernel.setup.memory import with_memory

_POINTER = ctypes.POINTER(ctypes.c_double)


class Density:
    """`size` is the length of the sampler's coordinates, and `record_size` that of a record."""

    def __init__(self, model: layout.Model) -> None:
        self.model, self.size = with_memory(model), model.size
        self.packed, self._call = Packed(self.model), entry.load().density.ctypes
        self.first_coefficient = 2 + len(model.scalars.slot) + int(model.answers.first_cut[-1])
        coefficients = model.answers.gaps_start - model.free.start
        self.record_size = self.first_coefficient + coefficients + len(model.regions.slot)

    def _evaluate(self, size: int, z: np.ndarray, out: np.ndarray) -> float:
        z, logp = np.array(z, dtype=np.float64), ctypes.c_double()
        if z.shape != (self.size,):
            raise ValueError(f"expected a position of length {self.size}")
        pointers = z.ctypes.data_as(_POINTER), out.ctypes.data_as(_POINTER), ctypes.byref(logp)
        self._call(size, *pointers, self.packed.address)
        return logp.value

    def __call__(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        """The log density, up to a constant, and its gradient."""
        gradient = np.empty(self.size)
        return self._evaluate(self.size, z, gradient), gradient

    def record(self, z: np.ndarray) -> np.ndarray:
        """See `density.record`."""
        out = np.empty(self.record_size)
        self._evaluate(-self.record_size, z, out)
        return out
