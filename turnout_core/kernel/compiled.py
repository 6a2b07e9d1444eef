"""The functions that are compiled whole and cached on disk. `entry` loads them."""

import math
from typing import Any

import numba
import numpy as np

from turnout_core.kernel.bivariate import bivariate_into
from turnout_core.kernel.density import log_density
from turnout_core.kernel.layout import Model
from turnout_core.kernel.packing import call_density, unpacker
from turnout_core.kernel.special import dot, normal, normal_into

_BATCH = 256
unpack = unpacker(Model)


def density(size: int, x: Any, out: Any, logp: Any, address: Any) -> int:
    """nutpie's log density callback. A negative `size` asks for that many natural values."""
    model = unpack(address)
    position = numba.carray(x, model.size)
    grad = numba.carray(out, size) if size >= 0 else np.empty(model.size)
    logp[0] = log_density(model, position, grad, numba.carray(out, max(-size, 0)))
    finite = math.isfinite(logp[0]) and (size < 0 or math.isfinite(dot(grad, grad)))
    return 0 if finite else 1  # nutpie takes a positive status as a divergence


def expand(size: int, count: int, x: Any, out: Any, address: Any) -> int:
    """nutpie's callback for what to record of a draw."""
    logp = np.empty(1)
    call_density(unpack(address).density, -count, x, out, logp.ctypes.data, address)
    return 0


def bivariate(h: np.ndarray, k: np.ndarray, rho: float) -> np.ndarray:
    out, second = np.empty((4, len(h))), np.empty((3, len(h)))
    for i in range(len(k)):
        second[0, i] = k[i]
    normal_into(k, second[1], second[2])
    bivariate_into(h, second, np.ones(len(h)), rho, 0.0, out)
    return out


def poststratify(
    effects: np.ndarray,
    levels: np.ndarray,
    people: np.ndarray,
    index: np.ndarray,
    sums: np.ndarray,
    cell_means: np.ndarray,
) -> None:
    """Takes a batch of draws at a time, so that every inner loop runs along them and vectorises."""
    for first in range(0, len(effects), _BATCH):
        n = min(_BATCH, len(effects) - first)
        table, totals = np.empty((effects.shape[1], n)), np.zeros((sums.shape[1], n))
        eta, cdf, ones = np.empty(n), np.empty(n), np.ones(n)
        for d in range(n):
            for level in range(len(table)):
                table[level, d] = effects[first + d, level]
        for c in range(len(people)):
            eta[:] = 0.0
            for t in range(len(levels)):
                level = levels[t, c]
                for d in range(n):
                    eta[d] += table[level, d]
            for d in range(n):
                cdf[d] = normal(eta[d])[0]
            for way in range(len(index)):
                group, weight = index[way, c], people[c]
                for d in range(n):
                    totals[group, d] += weight * cdf[d]
            if len(index) == 0:
                cell_means[c] += dot(cdf, ones) / len(effects)
        for d in range(n):
            for group in range(len(totals)):
                sums[first + d, group] = totals[group, d]
