"""The functions that are compiled whole and cached on disk. `entry` loads them."""

import math
from typing import Any

import numba
import numpy as np

from turnout_core.kernel.bivariate import bivariate_into
from turnout_core.kernel.density import log_density
from turnout_core.kernel.packing import call_density, unpack
from turnout_core.kernel.special import add_scaled, dot, normal_into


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
    bivariate_into(h, second, np.ones(len(h)), rho, out)
    return out


def poststratify(
    effects: np.ndarray,
    levels: np.ndarray,
    people: np.ndarray,
    index: np.ndarray,
    sums: np.ndarray,
    cell_means: np.ndarray,
) -> None:
    cells = len(people)
    eta, cdf, pdf = np.empty(cells), np.empty(cells), np.empty(cells)
    for draw in range(len(effects)):
        table, row = effects[draw], sums[draw]
        eta[:] = 0.0
        for t in range(len(levels)):
            level = levels[t]
            for c in range(cells):
                eta[c] += table[level[c]]
        normal_into(eta, cdf, pdf)
        add_scaled(cell_means, 1 / len(effects), cdf)
        for c in range(cells):
            voters = people[c] * cdf[c]
            for way in range(len(index)):
                row[index[way, c]] += voters
