"""How the kernel's pieces are compiled.

No `fastmath`: under IEEE rules a fresh and a cached compile give the same bits, and so the same
draws. Speed comes from branch-free loops that LLVM vectorises as they stand. No `parallel`
either, which can abort the process when two threads enter it.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

Function = TypeVar("Function", bound=Callable[..., Any])

#: Every piece, so that the one-off compile can report how far it has come.
PIECES: list[Any] = []


class _LinkOnly(JITCodeLibrary):
    """A piece's code, left as LLVM IR for its caller to link.

    numba would optimise every piece and make machine code of it, and then do both again at each
    level of calls. Only the function that Python calls needs either.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> "_LinkOnly":
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """There is no machine code to give a Python environment to."""


class _PieceCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def _compile(function: Function, **options: bool) -> Function:
    options = {"_nrt": True} | options  # or else numba takes it from the first caller
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    PIECES.append(
        numba.njit(error_model="numpy", pipeline_class=_PieceCompiler, **wrappers, **options)(
            function
        )
    )
    return PIECES[-1]


def piece(function: Function) -> Function:
    """A part of the kernel. Only compiled code may call it; Python goes through `entry`."""
    return _compile(function)


def lean(function: Function) -> Function:
    """A piece that makes and returns no array. It needs no reference counts, so compiles faster."""
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A scalar piece that dissolves into the loop around it."""
    return _compile(function, forceinline=True)
