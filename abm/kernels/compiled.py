"""Compiling the agent loops, and running them on threads with the same result on any number."""

import hashlib
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

# The loops allocate nothing, so reference counting is off: threads would fight over its counters.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
_SOURCES = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))))

SMALLEST_CHUNK = 16384
MOST_CHUNKS = 64
#: Agents pass through each stage of a loop this many at a time. Short, simple stages let the compiler use
#: vector instructions, and what one stage leaves for the next is still in the processor's cache.
TILE = 1024


class Scratch(NamedTuple):
    """Room for one tile's intermediate values, since the loops allocate nothing."""

    bits: np.ndarray  #: each agent's random draw
    to_x: np.ndarray  #: where a step would end
    to_y: np.ndarray
    to_cell: np.ndarray
    stride: np.ndarray  #: the share of its full step that a slowed animal takes
    margin: np.ndarray  #: by how much a step passes the test of appeal
    taken: np.ndarray  #: 1 for a step that is taken, and 0 for one that is not
    offers: np.ndarray  #: each agent's row of the feeding table, as one 64-bit word
    cycle: np.ndarray  #: days to find and handle one item
    expected: np.ndarray  #: items that an agent would catch on average
    caught: np.ndarray

    @classmethod
    def empty(cls) -> "Scratch":
        words = {name: np.zeros(TILE, np.uint64) for name in ("bits", "offers")}
        singles = {name: np.zeros(TILE, np.float32) for name in ("to_x", "to_y", "stride", "taken")}
        doubles = {name: np.zeros(TILE) for name in ("margin", "cycle", "expected", "caught")}
        return cls(to_cell=np.zeros(TILE, np.uint32), **words, **singles, **doubles)


class Piece(NamedTuple):
    """A run of agents, with room for its sums by cell."""

    first: int
    end: int
    sums: np.ndarray
    scratch: Scratch

    @classmethod
    def of(cls, first: int, end: int, sums: np.ndarray) -> "Piece":
        return cls(first, end, sums, Scratch.empty())


def inlined(function: F) -> F:
    """Compile a helper into the kernels that call it."""
    return cast(F, numba.njit(forceinline=True, **_OPTIONS)(function))


def stage(function: F) -> F:
    """Compile a loop that kernels call."""
    return cast(F, numba.njit(**_OPTIONS)(function))


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep it on disk where a folder is writable."""
    # Numba's cache misses changes to helpers in other files, so their digest goes into its key.
    function.__qualname__ += "_" + _SOURCES.hexdigest()[:8]
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(F, numba.njit(**_OPTIONS)(function))


@stage
def add_by_cell(sums: np.ndarray, cells: np.ndarray, amounts: np.ndarray) -> None:
    for i in range(cells.size):
        sums[cells[i]] += amounts[i]


def available_threads() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def chunk_count(agents: int, cells: int) -> int:
    """How many pieces a swarm is cut into: never a function of the threads, since it orders the sums."""
    fit = agents // max(SMALLEST_CHUNK, 2 * cells)
    return min(MOST_CHUNKS, 1 << max(fit.bit_length() - 1, 0))


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Worker threads. A forked child inherits none, so each process has its own."""
    return ThreadPoolExecutor(MOST_CHUNKS, thread_name_prefix="zoograze")


@kernel
def _drain(sums: np.ndarray, scale: np.ndarray, total: np.ndarray) -> None:
    """Add up the pieces' sums in order, and leave them at zero. Waking a thread would take longer than this does."""
    for piece in range(len(sums)):
        part = sums[piece]
        for i in range(part.size):
            total[i] += part[i]
            part[i] = 0.0
    for i in range(total.size):
        total[i] *= scale[i]


def together(work: Callable[[Any], None], shares: Sequence[Any]) -> None:
    others = [_pool(os.getpid()).submit(work, share) for share in shares[1:]]
    work(shares[0])
    for other in others:
        other.result()


class Chunks:
    """Runs a kernel over fixed pieces of a swarm, and adds up its per-cell sums in a fixed order."""

    def __init__(self, agents: int, scale: np.ndarray, threads: int) -> None:
        count = chunk_count(agents, scale.size)
        self._sums, self._scale = np.zeros((count, scale.size)), scale
        pieces = [Piece.of(agents * i // count, agents * (i + 1) // count, self._sums[i]) for i in range(count)]
        self._shares = [pieces[i::threads] for i in range(min(threads, count))]

    def run(self, loop: Callable[..., None], *arguments: Any) -> None:
        """Call `loop(piece, *arguments)` on every piece."""

        def work(share: list[Piece]) -> None:
            for piece in share:
                loop(piece, *arguments)

        together(work, self._shares)

    def sum(self, loop: Callable[..., None], *arguments: Any) -> np.ndarray:
        """The same, and return the total of the pieces' sums times `scale`."""
        self.run(loop, *arguments)
        total = np.zeros(self._scale.shape)
        _drain(self._sums, self._scale.ravel(), total.ravel())
        return total
