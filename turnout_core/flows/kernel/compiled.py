"""The functions that are compiled whole and cached on disk. `entry` loads them."""

import math
from typing import Any

import numba
import numpy as np

from turnout_core.flows.kernel.density import log_density
from turnout_core.flows.kernel.layout import Layout
from turnout_core.flows.kernel.raking import rake_draw
from turnout_core.kernel.packing import call_density, unpacker
from turnout_core.kernel.special import add_scaled, dot

unpack = unpacker(Layout)


def flows_density(size: int, x: Any, out: Any, logp: Any, address: Any) -> int:
    """nutpie's log density callback. A negative `size` asks for the parameters themselves."""
    model = unpack(address)
    count = len(model.centre)
    gradient = numba.carray(out, size) if size >= 0 else np.empty(count)
    record = numba.carray(out, max(-size, 0))
    logp[0] = log_density(model, numba.carray(x, count), gradient, record)
    return 0 if math.isfinite(logp[0] + dot(gradient, gradient)) else 1


def flows_expand(size: int, count: int, x: Any, out: Any, address: Any) -> int:
    """nutpie's callback for what to record of a draw."""
    likelihood = np.empty(1)
    call_density(unpack(address).density, -count, x, out, likelihood.ctypes.data, address)
    return 0


def flows_rake(
    odds: np.ndarray, before: np.ndarray, after: np.ndarray, flows: np.ndarray, summed: np.ndarray
) -> None:
    """For some units: add each draw's flows to `flows`, and each unit's tables to `summed`."""
    pull, tables, ones = after.copy(), np.empty(summed.shape), np.ones(after.shape[1])
    for draw in range(len(odds)):
        for u in range(len(ones)):  # the factors of a unit that cannot settle must not run away
            largest = 1e-200
            for j in range(len(pull)):
                largest = max(largest, pull[j, u])
            for j in range(len(pull)):
                pull[j, u] = max(pull[j, u] / largest, 1e-9) if after[j, u] > 0 else 0.0
        rake_draw(odds[draw], before, after, pull, tables)
        for i in range(len(before)):
            for j in range(len(after)):
                flows[draw, i, j] += dot(tables[i, j], ones)
                add_scaled(summed[i, j], 1.0, tables[i, j])
