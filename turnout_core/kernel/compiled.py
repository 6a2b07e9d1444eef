"""The functions that are compiled whole and cached on disk. `entry` loads them."""

import math
from typing import Any

import numba
import numpy as np

from turnout_core.kernel.arrays import copy, fill, span
from turnout_core.kernel.bivariate import bivariate_into
from turnout_core.kernel.density import gradient, log_density, record
from turnout_core.kernel.evidence import soft_evidence
from turnout_core.kernel.layout import BACKWARD, DISCOUNT, Model
from turnout_core.kernel.packing import call_density, unpacker
from turnout_core.kernel.regions import discounting, region_levels, region_levels_gradient
from turnout_core.kernel.response import responding
from turnout_core.kernel.special import dot, normal, normal_into
from turnout_core.kernel.state import state_at

_BATCH = 256
unpack = unpacker(Model)


def density(size: int, z: Any, out: Any, logp: Any, address: Any) -> int:
    """nutpie's log density callback. A negative `size` asks for a record of that length."""
    model = unpack(address)
    block = np.empty(model.memory.size)
    fill(span(block, 0, model.memory.zeros), 0.0)
    state = state_at(model.memory.places, block.ctypes.data)
    logp[0] = squares = log_density(model, state, numba.carray(z, model.size))
    result = numba.carray(out, abs(size))
    if size < 0:
        record(model, state, result)
    else:
        gradient(model, state, result)
        squares += dot(result, result)
    fill(span(block, 0, 0), 0.0)  # numba frees an array after its last mention
    return 0 if math.isfinite(squares) else 1  # nutpie takes a positive status as a divergence


def expand(size: int, count: int, z: Any, out: Any, address: Any) -> int:
    """nutpie's callback for what to keep of a draw."""
    model, logp = unpack(address), np.empty(1)
    if model.records_position:
        copy(numba.carray(out, count), numba.carray(z, count))
    else:
        call_density(model.density, -count, z, out, logp.ctypes.data, address)
    return 0


def selection(address: Any, block: Any, _: int) -> float:
    model = unpack(address)
    return responding(model, state_at(model.memory.places, block))


def evidence(address: Any, block: Any, _: int) -> float:
    model = unpack(address)
    return soft_evidence(model.evidence, state_at(model.memory.places, block))


def regions(address: Any, block: Any, direction: int) -> float:
    model = unpack(address)
    state = state_at(model.memory.places, block)
    if direction == DISCOUNT:
        return discounting(model, state)
    if direction == BACKWARD:
        region_levels_gradient(model, state)
        return 0.0
    return region_levels(model, state)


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
