"""Asking for memory before it is needed. This changes no result.

A large swarm does not fit in the cache. Asking for the next tile a line at a time, while this one is added up, lets
it arrive while the processor computes.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from zoograze.abm.kernels.compiled import CACHE_LINE, TILE, inlined

#: So many values in single precision are fetched together.
IN_A_LINE = CACHE_LINE // 4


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
def fetch_ahead(values: np.ndarray, i: int) -> None:
    """Ask for the line a tile beyond `values[i]`. It does no harm if that is past the end."""
    _prefetch(values.ctypes.data + np.uint64((i + TILE) * values.itemsize))
