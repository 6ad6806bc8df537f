"""Asking for memory before it is needed. This changes no result.

A large swarm does not fit in the cache. Asking for the next tile between the stages of this one lets it arrive while
the processor computes.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from zoograze.abm.kernels.compiled import CACHE_LINE, TILE, inlined


@intrinsic
def _prefetch(_: Any, address: Any) -> tuple[Any, Any]:
    """The processor's own instruction, for which Numba has no name."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, whole = ir.IntType(8).as_pointer(), ir.IntType(32)
        form = ir.FunctionType(ir.VoidType(), [pointer, whole, whole, whole])
        to_read, second_cache, as_data = map(whole, (0, 2, 1))
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], form)
        builder.call(function, [builder.inttoptr(arguments[0], pointer), to_read, second_cache, as_data])

    return types.void(address), write


@inlined
def fetch_next_tile(values: np.ndarray) -> None:
    """Ask for what follows one tile of an array. It does no harm if that is past the end."""
    for place in range(0, TILE * values.itemsize, CACHE_LINE):
        _prefetch(values.ctypes.data + np.uint64(TILE * values.itemsize + place))
