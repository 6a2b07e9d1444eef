"""Passing a layout (a named tuple of arrays, numbers and such tuples) to compiled code.

nutpie calls the density with a single address. `Packed` writes the layout there as 64-bit words:
a number as itself, an array as its address and shape. Compiled code holds only that address and
reads each field where it is named, which compiles twice as fast as passing tuples. The arrays it
sees have no reference count, so chains on different cores never contend for one.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, get_args, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, models, register_model
from numba.np.arrayobj import populate_array

WORD = ir.IntType(64)


class View(types.Type):
    """The numba type of a packed layout: its address."""

    def __init__(self, layout: type) -> None:
        self.layout = layout
        super().__init__(f"{type(self).__name__}({layout.__module__}.{layout.__name__})")


register_model(View)(models.OpaqueModel)


@cache
def fields(layout: type) -> dict[str, tuple[Any, int]]:
    """Each field's numba type and first word."""
    found, word = {}, 0
    for name, annotation in get_type_hints(layout, include_extras=True).items():
        if annotation in (int, float):
            kind = types.int64 if annotation is int else types.float64
        elif details := get_args(annotation):
            kind = types.Array(numba.from_dtype(np.dtype(details[1])), details[2], "C")
        else:
            kind = View(annotation)
        found[name] = kind, word
        word += _words(kind)
    return found


def _words(kind: Any) -> int:
    if isinstance(kind, View):
        return sum(_words(field) for field, _ in fields(kind.layout).values())
    return 1 + getattr(kind, "ndim", 0)


class Packed:
    """A layout in memory at `address`, valid for as long as this object lives."""

    def __init__(self, model: Any) -> None:
        self._arrays: list[np.ndarray] = []
        self._words = np.array(list(self._flatten(model, View(type(model)))), dtype=np.int64)
        self.address = self._words.ctypes.data

    def _flatten(self, value: Any, kind: Any) -> Iterator[int]:
        if isinstance(kind, View):
            for field, (field_kind, _) in zip(value, fields(kind.layout).values(), strict=True):
                yield from self._flatten(field, field_kind)
        elif isinstance(kind, types.Array):
            array = np.ascontiguousarray(value, dtype=str(kind.dtype))
            if array.ndim != kind.ndim:
                raise TypeError(f"expected {kind}, got shape {array.shape}")
            self._arrays.append(array)
            yield from (array.ctypes.data, *array.shape)
        else:
            yield int(np.array(value, dtype=str(kind)).view(np.int64))


def read_word(builder: Any, address: Any, place: int) -> Any:
    """The words never change, and saying so lets LLVM take the load out of loops."""
    word = builder.load(cgutils.gep(builder, builder.bitcast(address, WORD.as_pointer()), place))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def array_at(context: Any, builder: Any, kind: Any, address: Any, shape: list[Any]) -> Any:
    array = context.make_array(kind)(context, builder)
    item = context.get_constant(types.intp, kind.dtype.bitwidth // 8)
    strides = [item] if kind.ndim == 1 else [builder.mul(item, shape[1]), item]
    convert = builder.inttoptr if address.type == WORD else builder.bitcast
    data = convert(address, array.data.type)
    populate_array(array, data, shape, strides, item, meminfo=None)
    return array._getvalue()


@infer_getattr
class _Fields(AttributeTemplate):
    key = View

    def generic_resolve(self, view: View, name: str) -> Any:
        return fields(view.layout).get(name, [None])[0]


@lower_getattr_generic(View)
def _field(context: Any, builder: Any, view: View, address: Any, name: str) -> Any:
    kind, place = fields(view.layout)[name]
    if isinstance(kind, View):
        return cgutils.gep(builder, address, 8 * place)
    first, *shape = (read_word(builder, address, place + i) for i in range(_words(kind)))
    if isinstance(kind, types.Array):
        return array_at(context, builder, kind, first, shape)
    return builder.bitcast(first, context.get_value_type(kind))


def unpacker(layout: type) -> Any:
    """A function for compiled code, from a `Packed` address to something with the same fields."""

    @intrinsic
    def unpack(_: Any, pointer: Any) -> Any:
        return View(layout)(types.voidptr), lambda context, builder, signature, given: given[0]

    return unpack


@intrinsic
def call_density(_: Any, address: Any, size: Any, x: Any, out: Any, logp: Any, model: Any) -> Any:
    """Call the compiled density by its address, so that it is compiled only once."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(WORD, [argument.type for argument in arguments[1:]])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.int64(types.int64, types.int64, x, out, logp, model), emit
