"""What the user allows to be used, and a pool within that for the figures and the coarse trial."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from zoograze.abm.errors import InputError
from zoograze.abm.kernels.threads import available_threads
from zoograze.runner.parallel import processes
from zoograze.runner.parallel.pool import Task, ThisProcess, WorkerPool

T = TypeVar("T")
_CORES: ContextVar[int | None] = ContextVar("cores", default=None)


class Machines(NamedTuple):
    threads: int | None = None
    workers: int | None = None
    client: Any = None

    @property
    def cores(self) -> int:
        return self.threads or available_threads()


def check_choice(workers: int | None, scheduler: str | None, client: Any) -> None:
    if sum(choice is not None for choice in (workers, scheduler, client)) > 1 or (workers is not None and workers < 1):
        raise InputError("Give one of workers (at least 1), scheduler and client.")


@contextmanager
def at_most(cores: int) -> Iterator[None]:
    """Within this, `forked_pool` uses no more."""
    before = _CORES.set(cores)
    try:
        yield
    finally:
        _CORES.reset(before)


def forks(most: int) -> int:
    """How many of so many workers may be forked. None may where they could not work side by side."""
    size = min(_CORES.get() or available_threads(), most)
    return size if size > 1 and processes.can_fork() and processes.may_start_workers() else 0


def forked_pool(kept: Sequence[Task], most: int) -> WorkerPool:
    """Up to `most` workers that inherit these tasks, where a fork can be. Otherwise this process."""
    return processes.Processes(size, fork=True, kept=kept) if (size := forks(most)) else ThisProcess()


def in_order(tasks: Sequence[Callable[[], T]], most: int) -> Iterator[T]:
    """The tasks' results, from such a pool."""
    with closing(forked_pool(tasks, min(most, len(tasks)))) as pool:
        yield from pool.in_order((task,) for task in tasks)


@contextmanager
def meanwhile(
    task: Callable[[], T], then: Callable[[T], None] | None = None, worth_a_worker: bool = True
) -> Iterator[None]:
    """Have a task done by the end of the block, on another core if there is one, and `then` take its result."""
    pool = processes.Processes(1, fork=True, kept=[task]) if worth_a_worker and forks(2) else ThisProcess()
    with closing(pool):
        pool.submit(0, task)
        yield
        result = pool.next_finished()[1].result()
    if then:
        then(result)
