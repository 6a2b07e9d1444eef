"""`State`: what one evaluation of the density works on, in one block of memory.

The pieces of the kernel pass a state from one to the next and allocate nothing, which is quicker
both to run and to compile. A name that starts with `by_` is the derivative of the log density by
the rest of that name. `Zeros` start at zero, as do the numbers; other arrays start unset.
"""

import math
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, get_type_hints

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, models, register_model

from turnout_core.kernel.layout import Floats, FloatTable, Memory
from turnout_core.kernel.packing import WORD, array_at, fields, read_word

Zeros = Annotated[np.ndarray, np.float64, 1, "zeroed"]


class Fields(NamedTuple):
    intercept: float
    by_intercept: float
    level_width: float  # of the intercept about where the data put it
    steep: float  # how steeply turnout answers a shift, against the typical
    likelihood: float
    spine_bend: float
    # By place in the position:
    x: Floats
    by_x: Zeros
    beta: Zeros  # the coefficient that a coordinate stands for
    by_beta: Zeros
    centre: Floats  # where the data alone would put that coefficient
    by_centre: Zeros
    spine: FloatTable
    # By scalar, and by cutpoint:
    value: Floats
    value_slope: Zeros
    by_value: Zeros
    cut: Floats
    by_cut: Zeros
    threshold: Floats  # a cutpoint less its poll's over-reporting
    by_threshold: Zeros
    # By cell:
    free: Zeros  # the sum of the terms that no margin anchors
    eta: Floats
    by_eta: Zeros
    voters: Floats  # N·Φ(η)
    slope: Floats  # N·φ(η)
    anchor_slope: Floats  # N·φ and N·φ′ where the official counts are met
    anchor_bend: Floats
    # By segment:
    shift: Floats  # η less `free`
    by_shift: Floats
    segment_slope: Floats  # the sum of `anchor_slope`
    by_segment_slope: Zeros
    steepness: Floats
    moved: Floats
    change: Floats
    cubics: FloatTable
    # By group of the anchor:
    solution: Zeros  # the shifts that meet the official counts
    by_solution: Zeros
    step: Floats
    moments: FloatTable
    diagonal: Floats
    cross: FloatTable
    small: FloatTable
    # By region of `Regions`:
    region_level: Floats
    region_slope: Zeros
    by_region: Zeros
    # By group of the margins:
    expected: Zeros
    # By corner, pile and row of `Answers`:
    sign: Floats
    height: Floats
    by_height: Floats
    tail: Floats
    by_tail: Floats
    said: Zeros  # what a pile adds to η
    by_said: Zeros
    pile: Floats
    by_pile: Zeros
    chance: Zeros
    log_chance: Floats
    # Room for terms' tables, and for sums over the grid's columns:
    table: Floats
    blocks: Floats
    half: Floats
    columns: FloatTable


#: What compiled code sees: something with the attributes of `Fields`, whose numbers can be set.
State = Any


def memory(shapes: Mapping[str, int | tuple[int, int]]) -> Memory:
    """Places the fields in a block, given each array's shape. What starts at zero comes first."""
    hints = get_type_hints(Fields, include_extras=True)
    zeroed = [name for name, hint in hints.items() if hint in (float, Zeros)]
    places, end, zeros = {}, 0, 0
    for name in dict.fromkeys([*zeroed, *hints]):
        shape = [*np.atleast_1d(1 if hints[name] is float else shapes[name]), 1][:2]
        places[name] = [end, *shape]
        end += -(-math.prod(shape) // 4) * 4
        zeros = end if name in zeroed else zeros
    return Memory(end, zeros, np.array([places[name] for name in hints]))


class _StateType(types.Type):
    """The addresses of `Memory.places` and of the block."""


_STATE = _StateType("State")


@register_model(_StateType)
class _StateModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [("places", types.voidptr), ("block", types.voidptr)])


@infer_getattr
class _Attributes(AttributeTemplate):
    key = _StateType

    def generic_resolve(self, _: Any, name: str) -> Any:
        return types.voidptr if name == "block" else fields(Fields).get(name, [None])[0]


def _place(builder: Any, state: Any, name: str, words: int) -> list[Any]:
    """A field's address, and its shape."""
    places, block = builder.extract_value(state, 0), builder.extract_value(state, 1)
    row = 3 * Fields._fields.index(name)
    start, *shape = (read_word(builder, places, row + i) for i in range(words))
    numbers = builder.bitcast(block, cgutils.ir.DoubleType().as_pointer())
    return [builder.gep(numbers, [start]), *shape]


@lower_getattr_generic(_StateType)
def _get(context: Any, builder: Any, _: Any, state: Any, name: str) -> Any:
    if name == "block":
        return builder.extract_value(state, 1)
    kind = fields(Fields)[name][0]
    address, *shape = _place(builder, state, name, 1 + getattr(kind, "ndim", 0))
    return array_at(context, builder, kind, address, shape) if shape else builder.load(address)


@lower_setattr_generic(_StateType)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    number = context.cast(builder, arguments[1], signature.args[1], types.float64)
    builder.store(number, _place(builder, arguments[0], name, 1)[0])


@intrinsic
def state_at(_: Any, places: Any, block: Any) -> Any:
    """The state in the block at an address, laid out by `Memory.places`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        state = cgutils.create_struct_proxy(_STATE)(context, builder)
        data = context.make_array(places)(context, builder, arguments[0]).data
        state.places, state.block = builder.bitcast(data, cgutils.voidptr_t), arguments[1]
        return state._getvalue()

    return _STATE(places, types.voidptr), emit


@intrinsic
def call_part(_: Any, address: Any, model: Any, block: Any, backward: Any) -> Any:
    """Call a part of the kernel that was compiled on its own."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = cgutils.ir.FunctionType(cgutils.ir.DoubleType(), [cgutils.voidptr_t] * 2 + [WORD])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.float64(types.int64, model, types.voidptr, types.int64), emit
