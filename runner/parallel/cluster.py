"""Workers on a Dask cluster."""

import sys
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from typing import Any

from zoograze.abm.errors import InputError
from zoograze.runner.parallel.pool import Task, WorkerPool

_SECONDS_TO_CONNECT = 5
_MOST_TASKS_AT_ONCE = 2000


class SchedulerLost(ConnectionError):
    pass


class Cluster(WorkerPool):
    """A worker here is only a place in Dask's queue. Dask picks the machine, so nothing stays there between tasks."""

    def __init__(self, client: Any) -> None:
        super().__init__(_MOST_TASKS_AT_ONCE)
        self._client, self._executor = client, client.get_executor(pure=False)
        if not client.nthreads():
            print("The scheduler has no workers yet. Waiting for some.", file=sys.stderr)

    def stored(self, value: Any) -> Any:
        """Send a value once. What is returned stands for it among the arguments of any task."""
        return self._client.submit(lambda sent: sent, value, pure=False)

    def submit(self, worker: int, task: Task, *arguments: Any) -> None:
        """The lower numbers go first, so that few jobs are under way at once."""
        self.running[self._executor.submit(task, *arguments, priority=-worker)] = worker

    def next_finished(self) -> tuple[int, Future]:
        while self._client.status == "running":  # a future may never finish once the scheduler has gone
            if wait(self.running, timeout=1, return_when=FIRST_COMPLETED).done:
                worker, future = super().next_finished()
                if future.cancelled() or (future.exception() and self._client.status != "running"):
                    break
                return worker, future
        raise SchedulerLost("The scheduler was lost. To keep what was done, repeat with --resume.")

    def close(self) -> None:
        if self._client.status == "running":
            self._executor.shutdown(wait=False)


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A cluster needs Dask. In the zoograze folder, run: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, and that it is running."
        ) from None
    with client:
        yield client
