"""Passing a layout (a named tuple of arrays, numbers and such tuples) to compiled code.

nutpie calls the density with a single address. `Packed` writes the layout there as 64-bit words:
a number as itself, an array as its address and shape. `unpacker` gives the compiled reverse. The
arrays it makes have no reference count, so chains on different cores never contend for one.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, get_args, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array


@cache
def _numba_type(annotation: Any) -> Any:
    if annotation in (int, float):
        return types.int64 if annotation is int else types.float64
    if details := get_args(annotation):
        return types.Array(numba.from_dtype(np.dtype(details[1])), details[2], "C")
    fields = get_type_hints(annotation, include_extras=True).values()
    return types.NamedTuple([_numba_type(field) for field in fields], annotation)


class Packed:
    """A model in memory at `address`, valid for as long as this object lives."""

    def __init__(self, model: Any) -> None:
        self._arrays: list[np.ndarray] = []
        self._words = np.array(list(self._flatten(model, _numba_type(type(model)))), dtype=np.int64)
        self.address = self._words.ctypes.data

    def _flatten(self, value: Any, kind: Any) -> Iterator[int]:
        if isinstance(kind, types.NamedTuple):
            for field, field_kind in zip(value, kind.types, strict=True):
                yield from self._flatten(field, field_kind)
        elif isinstance(kind, types.Array):
            array = np.ascontiguousarray(value, dtype=str(kind.dtype))
            if array.ndim != kind.ndim:
                raise TypeError(f"expected {kind}, got shape {array.shape}")
            self._arrays.append(array)
            yield from (array.ctypes.data, *array.shape)
        else:
            yield int(np.array(value, dtype=str(kind)).view(np.int64))


def unpacker(layout: type) -> Any:
    """A function for compiled code, from a `Packed` address to the layout."""
    whole = _numba_type(layout)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = builder.bitcast(arguments[0], ir.IntType(64).as_pointer())
        places = iter(range(1_000_000))

        def word() -> Any:
            return builder.load(cgutils.gep(builder, words, next(places)))

        def build(kind: Any) -> Any:
            if isinstance(kind, types.NamedTuple):
                return context.make_tuple(builder, kind, [build(field) for field in kind.types])
            if not isinstance(kind, types.Array):
                return builder.bitcast(word(), context.get_value_type(kind))
            array = context.make_array(kind)(context, builder)
            data = builder.inttoptr(word(), array.data.type)
            shape = [word() for _ in range(kind.ndim)]
            item = context.get_constant(types.intp, kind.dtype.bitwidth // 8)
            strides = [item] if kind.ndim == 1 else [builder.mul(item, shape[1]), item]
            populate_array(array, data, shape, strides, item, meminfo=None)
            return array._getvalue()

        return build(whole)

    @intrinsic
    def unpack(_: Any, pointer: Any) -> Any:
        return whole(types.voidptr), emit

    return unpack


@intrinsic
def call_density(_: Any, address: Any, size: Any, x: Any, out: Any, logp: Any, model: Any) -> Any:
    """Call the compiled density by its address, so that it is compiled only once."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [argument.type for argument in arguments[1:]])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.int64(types.int64, types.int64, x, out, logp, model), emit
