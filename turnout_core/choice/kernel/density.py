"""The posterior at a position of the sampler, and nutpie's two callbacks."""

import math
from typing import Any

import numba
import numpy as np

from turnout_core.choice.kernel.layout import Coordinates, Layout
from turnout_core.choice.kernel.likelihood import likelihood
from turnout_core.choice.kernel.loops import add_scaled, dot
from turnout_core.kernel.jit import lean, piece
from turnout_core.kernel.packing import call_density, unpacker
from turnout_core.kernel.special import exp, log

unpack = unpacker(Layout)


@lean
def _through_blocks(
    axes: Coordinates, coefficients: np.ndarray, effects: np.ndarray, forward: bool
) -> None:
    """Add the coefficients' effects, or going back, their slopes."""
    place = 0
    for block in axes.blocks:
        part = effects[block[2] : block[2] + block[3]]
        for i in range(block[0], block[0] + block[1]):
            row = axes.matrices[place : place + len(part)]
            place += len(part)
            if forward:
                add_scaled(part, coefficients[i], row)
            else:
                coefficients[i] += dot(row, part)


@piece
def log_density(model: Layout, x: np.ndarray, grad: np.ndarray, record: np.ndarray) -> float:
    """`record`, unless empty, gets the effects, the departures, the scales and the likelihood."""
    axes, options = model.coordinates, model.regions.shares.shape[1]
    n, first_scale = len(axes.scale), len(x) - len(axes.spread)
    scales, by_scales = np.empty(len(axes.spread)), np.zeros(len(axes.spread))
    for i in range(len(scales)):
        scales[i] = exp(min(axes.log_median[i] + axes.spread[i] * x[first_scale + i], 50.0))
    total = -0.5 * dot(x[n:], x[n:])
    for i in range(n, len(x)):
        grad[i] = -x[i]

    # Given its τ and those before it, a coefficient is near Normal(pull × sd², sd).
    pull, sd, values, slopes = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    first_coupled = n - len(axes.coupling)
    for i in range(n):
        scale = scales[axes.scale[i]]
        sd[i] = scale / math.sqrt(1.0 + axes.information[i] * scale * scale)
        pull[i] = axes.pull[i]
        if i >= first_coupled:
            pull[i] += dot(values[:i], axes.coupling[i - first_coupled])
        values[i] = sd[i] * (x[i] + sd[i] * pull[i])
        slopes[i] = -values[i] / (scale * scale)
        total += 0.5 * slopes[i] * values[i] + log(sd[i] / scale)
    effects, by_effects = np.zeros((model.rows + 1, options)), np.zeros((model.rows + 1, options))
    _through_blocks(axes, values, effects.reshape(-1), True)
    data = likelihood(
        model,
        effects,
        x[n:first_scale],
        scales,
        by_effects,
        grad[n:first_scale],
        by_scales,
    )
    _through_blocks(axes, slopes, by_effects.reshape(-1), False)
    for i in range(n - 1, -1, -1):
        scale = scales[axes.scale[i]]
        shrunk = (sd[i] / scale) ** 2
        moved = slopes[i] * sd[i] * (x[i] + 2.0 * sd[i] * pull[i])
        by_scales[axes.scale[i]] += (moved + 1.0) * shrunk + (values[i] / scale) ** 2 - 1.0
        grad[i] = slopes[i] * sd[i]
        if i >= first_coupled:
            add_scaled(slopes[:i], grad[i] * sd[i], axes.coupling[i - first_coupled])
    for i in range(len(scales)):
        grad[first_scale + i] += axes.spread[i] * by_scales[i]

    if len(record):
        flat, place = effects.reshape(-1), model.rows * options
        for i in range(place):
            record[i] = flat[i]
        for i in range(n, len(x)):
            record[place + i - n] = x[i] if i < first_scale else scales[i - first_scale]
        record[-1] = data
    return total + data


def density(size: int, x: Any, out: Any, logp: Any, address: Any) -> int:
    """nutpie's log density callback. A negative `size` asks for a record of that length."""
    model = unpack(address)
    grad = numba.carray(out, size) if size >= 0 else np.empty(model.size)
    logp[0] = log_density(
        model, numba.carray(x, model.size), grad, numba.carray(out, max(-size, 0))
    )
    return 0 if math.isfinite(logp[0] + dot(grad, grad)) else 1


def expand(size: int, count: int, x: Any, out: Any, address: Any) -> int:
    """nutpie's callback for what to record of a draw."""
    logp = np.empty(1)
    call_density(unpack(address).density, -count, x, out, logp.ctypes.data, address)
    return 0
