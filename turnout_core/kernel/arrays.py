"""Views and loops that numba has too, in forms that compile quickly and allocate nothing."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from turnout_core.kernel.jit import lean
from turnout_core.kernel.packing import array_at


@intrinsic
def span(_: Any, array: Any, start: Any, length: Any) -> Any:
    """`array.ravel()[start : start + length]`, unchecked."""
    flat = array.copy(ndim=1)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return array_at(context, builder, flat, builder.gep(data, [arguments[1]]), [arguments[2]])

    return flat(array, types.int64, types.int64), emit


@intrinsic
def as_table(_: Any, array: Any, rows: Any, columns: Any) -> Any:
    """The start of `array` in this shape, unchecked."""
    table = array.copy(ndim=2)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return array_at(context, builder, table, data, list(arguments[1:]))

    return table(array, types.int64, types.int64), emit


@lean
def fill(out: np.ndarray, value: float) -> None:
    for i in range(len(out)):
        out[i] = value


@lean
def copy(out: np.ndarray, source: np.ndarray) -> None:
    """Into the start of `out`."""
    for i in range(len(source)):
        out[i] = source[i]


@lean
def total(values: np.ndarray) -> float:
    result = 0.0
    for i in range(len(values)):
        result += values[i]
    return result


@lean
def gather_add(out: np.ndarray, source: np.ndarray, index: np.ndarray) -> None:
    """out += source[index]"""
    for i in range(len(index)):
        out[i] += source[index[i]]


@lean
def scatter_add(out: np.ndarray, source: np.ndarray, index: np.ndarray) -> None:
    """out[index] += source, adding up repeats."""
    quarter = len(index) // 4
    # Neighbours often share an entry; four distant ones do not wait on each other.
    for i in range(quarter):
        for part in range(4):
            at = np.uint64(i + part * quarter)
            out[index[at]] += source[at]
    for i in range(4 * quarter, len(index)):
        out[index[i]] += source[i]
