"""Running the agent loops on threads, with the same result on any number."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numba
import numpy as np

from zoograze.abm.errors import InputError
from zoograze.abm.kernels.compiled import TILE, Piece, Scratch, kernel

SMALLEST_CHUNK = 16384
MOST_CHUNKS = 64
THREAD_NAME = "zoograze"


def available_threads() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_threads(threads: int | None) -> None:
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1; got {threads}.")


def chunk_count(agents: int, cells: int) -> int:
    """How many pieces a swarm is cut into: never a function of the threads, since it orders the sums."""
    fit = agents // max(SMALLEST_CHUNK, 2 * cells)
    return min(MOST_CHUNKS, 1 << max(fit.bit_length() - 1, 0))


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Worker threads. A forked child inherits none, so each process has its own."""
    return ThreadPoolExecutor(MOST_CHUNKS, thread_name_prefix=THREAD_NAME)


@kernel
def _drain(sums: np.ndarray, scale: np.ndarray, each: float, total: np.ndarray) -> None:
    """Add up the pieces' sums in order, and leave them at zero. Waking a thread would take longer than this does."""
    for start in range(0, total.size, TILE):
        tile = slice(start, min(start + TILE, total.size))
        added, factor = total[tile], scale[tile]
        added[:] = 0.0
        for piece in range(len(sums)):
            part = sums[piece][tile]
            for i in range(part.size):
                added[i] += part[i]
                part[i] = 0
        for i in range(added.size):
            added[i] *= factor[i] * each


def together(work: Callable[[Any], None], shares: Sequence[Any]) -> None:
    others = [_pool(os.getpid()).submit(work, share) for share in shares[1:]]
    work(shares[0])
    for other in others:
        other.result()


def machine_code(loop: Any, arguments: tuple) -> Callable[..., None]:
    """A kernel as compiled for such arguments. It does not check the types of later ones."""
    return loop.compile(tuple(map(numba.typeof, arguments))) if hasattr(loop, "compile") else loop


class Chunks:
    """Runs a kernel over fixed pieces of a swarm, and adds up its per-cell sums in a fixed order.

    A kernel must be given arguments of the same types every time. They are looked at only once, because for a swarm of
    a few thousand that takes longer than the loop.
    """

    def __init__(self, scale: np.ndarray, threads: int) -> None:
        self._scale, self._threads = scale.ravel(), threads
        self._sums = np.zeros((0, scale.size))
        self._scratch: list[Scratch] = []
        self._code: dict[Callable[..., None], Callable[..., None]] = {}

    def __reduce__(self) -> tuple:
        """A copy is cut up anew, since machine code cannot be pickled, and the pieces are views of one array."""
        return Chunks, (self._scale, self._threads), self._division

    def __setstate__(self, division: tuple[int, bool]) -> None:
        self.divide(*division)

    def divide(self, agents: int, alike: bool) -> None:
        """Cut a swarm of this size into pieces of whole tiles."""
        self._division = agents, alike
        count = chunk_count(agents, self._scale.size)
        if count != len(self._sums):
            self._sums = np.zeros((count, self._scale.size))
            self._counts = self._sums.view(np.uint32)
            self._scratch = [Scratch.empty() for _ in range(min(self._threads, count))]
        threads = len(self._scratch)
        ends = [agents * i // count // TILE * TILE for i in range(count)] + [agents]
        pieces = [Piece(ends[i], ends[i + 1], self._sums[i], self._scratch[i % threads], alike) for i in range(count)]
        self._shares = [pieces[i::threads] for i in range(threads)]

    def run(self, loop: Callable[..., None], *arguments: Any) -> None:
        """Call `loop(piece, *arguments)` on every piece."""
        if loop not in self._code:
            self._code[loop] = machine_code(loop, (self._shares[0][0], *arguments))
        code = self._code[loop]
        if len(self._sums) == 1:
            code(self._shares[0][0], *arguments)
            return

        def work(share: list[Piece]) -> None:
            for piece in share:
                code(piece, *arguments)

        together(work, self._shares)

    def sum(self, loop: Callable[..., None], *arguments: Any, each: float | None = None) -> np.ndarray:
        """The same, and return the total of the pieces' sums times `scale`, as a flat field.

        Where `each` is given, the loop has kept 32-bit counts in the place of sums, and each counts for so much.
        """
        self.run(loop, *arguments)
        total = np.empty(self._scale.size)
        if each is None:
            _drain(self._sums, self._scale, 1.0, total)
        else:
            _drain(self._counts, self._scale, each, total)
        return total
