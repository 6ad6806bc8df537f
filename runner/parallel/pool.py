"""A pool of workers, through which runs, sweeps, figures and the coarse trial all do their tasks."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from typing import Any

Task = Callable[..., Any]
#: A task, followed by its arguments.
Call = tuple[Task, *tuple[Any, ...]]


class WorkerPool(ABC):
    """Its workers are numbered from 0, and each takes one task at a time. Use it in `contextlib.closing`.

    A task goes to a worker by number, which an executor does not allow, so that a model can stay in that worker's
    memory from one chunk of its work to the next.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        #: The worker of each task that `next_finished` has yet to give.
        self.running: dict[Future, int] = {}

    @abstractmethod
    def submit(self, worker: int, task: Task, *arguments: Any) -> None:
        """Have an idle worker call `task(*arguments)`."""

    @abstractmethod
    def close(self) -> None:
        """Drop any work that is under way."""

    def next_finished(self) -> tuple[int, Future]:
        """Wait for a worker to finish. It is then idle, and the future has its result or its error."""
        done = wait(self.running, return_when=FIRST_COMPLETED).done
        future = next(future for future in self.running if future in done)
        return self.running.pop(future), future

    def as_finished(self, calls: Iterable[Call]) -> Iterator[tuple[int, Future]]:
        """The place and the future of each call, as it finishes. A call is taken only when a worker is idle."""
        waiting, places = enumerate(calls), {}

        def start_next(worker: int) -> None:
            places[worker], call = next(waiting, (0, None))
            if call:
                self.submit(worker, *call)

        for worker in range(self.size):
            start_next(worker)
        while self.running:
            worker, future = self.next_finished()
            place = places[worker]
            start_next(worker)
            yield place, future

    def in_order(self, calls: Iterable[Call]) -> Iterator[Any]:
        """The result of each call. The first error is raised."""
        results, wanted = {}, 0
        for place, future in self.as_finished(calls):
            results[place] = future.result()
            while wanted in results:
                yield results.pop(wanted)
                wanted += 1


class ThisProcess(WorkerPool):
    """A pool of one. Its task is done when it is waited for, so that two results are never in memory at once."""

    def __init__(self) -> None:
        super().__init__(1)

    def submit(self, worker: int, task: Task, *arguments: Any) -> None:
        self.running[Future()], self._task = worker, partial(task, *arguments)

    def next_finished(self) -> tuple[int, Future]:
        future, worker = self.running.popitem()
        try:
            future.set_result(self._task())
        except Exception as error:
            future.set_exception(error)
        return worker, future

    def close(self) -> None:
        self.running.clear()
