"""The one way to compile a hot loop: cached on disk, free of the GIL, and announced."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, cpu, event, types
from numba.extending import intrinsic

from netres.base import progress

Function = TypeVar("Function", bound=Callable[..., Any])

# These options are numba's own business. Without them the kernels are slower, but still right.
_BARE = {
    name: value
    for name, value in (("_nrt", False), ("no_cfunc_wrapper", True))
    if hasattr(getattr(cpu, "CPUTargetOptions", None), name)
}
_STEP = _BARE | {"no_cpython_wrapper": True} if _BARE else {}

# Makes any integer a plain one in a kernel, so that a step is not compiled for each kind.
whole = cast(Callable[[Any], int], np.int64)
# An index of this kind needs no check for counting from the end.
unsigned = cast(Callable[[Any], int], np.uint64)

# Typed loosely, since numba supplies an operation's first argument.
operation: Any = intrinsic


@operation
def prefetch(typing: Any, table: Any, row: Any, column: Any) -> Any:
    """Tell the processor that a cell will soon be read. One beyond the table does no harm."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        array = context.make_array(table)(context, builder, args[0])
        cell = cgutils.get_item_pointer(context, builder, table, array, args[1:])
        hints = [cgutils.int32_t(hint) for hint in (0, 3, 1)]  # to read, into every cache, data
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch")
        builder.call(fetch, [builder.bitcast(cell, cgutils.voidptr_t), *hints])

    return types.void(table, types.intp, types.intp), emit


def kernel(function: Function) -> Function:
    """Compile `function` on first use."""
    return _cached(function)


def inline(function: Function) -> Function:
    """Compile a small step into the kernels that call it."""
    return cast(Function, _compiled(function, inline="always"))


def bare_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so need not count references to those it is given.

    Counting is atomic, and would cost more than the work in a small step that takes a named tuple.
    Its steps are `bare_inline`, or `inline` if they return a slice.
    """
    return _cached(function, **_BARE)


def bare_inline(function: Function) -> Function:
    """A step of a `bare_kernel`. LLVM inlines it, which compiles far sooner than `inline`."""
    return cast(Function, _compiled(function, forceinline=True, **_STEP))


def bare_step(function: Function) -> Function:
    """A step of a `bare_kernel` that does enough work to be called, which compiles sooner still."""
    return cast(Function, _compiled(function, **_STEP))


def _compiled(function: Function, **options: Any) -> Any:
    return numba.njit(error_model="numpy", **options)(function)


def _cached(function: Function, **options: Any) -> Function:
    dispatcher = _compiled(function, nogil=True, **options)
    try:
        from netres.base.jit_cache import cache_for

        assert hasattr(dispatcher, "_cache")
        dispatcher._cache = cache_for(function)
    except (ImportError, AttributeError, TypeError, AssertionError):
        # Our cache builds on numba's private parts. If they change, its own cache will do.
        with suppress(RuntimeError):  # no folder is writable
            dispatcher.enable_caching()
    return cast(Function, dispatcher)


class _Announcer(event.Listener):
    announced = False

    def on_start(self, started: event.Event) -> None:
        module = started.data["dispatcher"].py_func.__module__
        if not self.announced and module.startswith("netres."):
            self.announced = True
            progress.announce("Compiling the numerical kernels. This happens once.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
