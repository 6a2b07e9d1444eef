"""How the kernel's pieces are compiled.

No `fastmath`: under IEEE rules a fresh and a cached compile give the same bits, and so the same
draws. Speed comes from branch-free loops that LLVM vectorises as they stand. No `parallel`
either, which can abort the process when two threads enter it.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

#: Every piece, so that the one-off compile can report how far it has come.
PIECES: list[Any] = []


def _compile(function: Function, **options: bool) -> Function:
    PIECES.append(
        numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(
            function
        )
    )
    return PIECES[-1]


def piece(function: Function) -> Function:
    """A part of the kernel. Only compiled code may call it; Python goes through `entry`."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """A scalar piece that dissolves into the loop around it."""
    return _compile(function, forceinline=True)
