"""The short loops that the kernel spends its time in: a region has only some dozens of cells."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_LANES = 4


def _in_lanes(context: Any, builder: Any, kinds: Any, arrays: Any, body: Any) -> None:
    """Call `body(pointers)` for each four elements of the arrays, and then each one left over."""
    views = [context.make_array(k)(context, builder, a) for k, a in zip(kinds, arrays, strict=True)]
    length, lanes = views[0].nitems, views[0].nitems.type(_LANES)
    whole = builder.sub(length, builder.urem(length, lanes))
    wide = ir.VectorType(ir.DoubleType(), _LANES).as_pointer()
    with cgutils.for_range_slice(builder, length.type(0), whole, lanes) as (i, _):
        body([builder.bitcast(builder.gep(view.data, [i]), wide) for view in views], True)
    with cgutils.for_range_slice(builder, whole, length, length.type(1)) as (i, _):
        body([builder.gep(view.data, [i]) for view in views], False)


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    name = f"llvm.fmuladd.{f'v{_LANES}' if isinstance(a.type, ir.VectorType) else ''}f64"
    kind = ir.FunctionType(a.type, [a.type] * 3)
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [a, b, c])


def _contiguous(*arrays: Any) -> bool:
    return all(a.ndim == 1 and a.layout == "C" and a.dtype == types.float64 for a in arrays)


@intrinsic
def dot(_: Any, a: Any, b: Any) -> Any:
    """Σ aᵢbᵢ over the length of `a`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        zeros = double(0.0), ir.VectorType(double, _LANES)([0.0] * _LANES)
        sums = [cgutils.alloca_once_value(builder, zero) for zero in zeros]

        def body(pointers: Any, wide: bool) -> None:
            x, y = (builder.load(pointer, align=8) for pointer in pointers)
            builder.store(_multiply_add(builder, x, y, builder.load(sums[wide])), sums[wide])

        _in_lanes(context, builder, signature.args, arguments, body)
        total, lanes = map(builder.load, sums)
        for lane in range(_LANES):
            total = builder.fadd(total, builder.extract_element(lanes, ir.IntType(32)(lane)))
        return total

    return (types.float64(a, b), emit) if _contiguous(a, b) else None


@intrinsic
def add_scaled(_: Any, out: Any, factor: Any, x: Any) -> Any:
    """out += factor × x over the length of `out`. The two must not overlap."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        factors = [arguments[1], ir.VectorType(ir.DoubleType(), _LANES)(ir.Undefined)]
        for lane in range(_LANES):
            factors[1] = builder.insert_element(factors[1], arguments[1], ir.IntType(32)(lane))

        def body(pointers: Any, wide: bool) -> None:
            old, added = (builder.load(pointer, align=8) for pointer in pointers)
            builder.store(_multiply_add(builder, factors[wide], added, old), pointers[0], align=8)

        _in_lanes(context, builder, signature.args[::2], arguments[::2], body)
        return context.get_dummy_value()

    return (types.none(out, types.float64, x), emit) if _contiguous(out, x) else None
