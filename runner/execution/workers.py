"""Doing many tasks: in this process, on local processes, or on a Dask cluster."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any

from zoograze.abm.errors import InputError
from zoograze.abm.kernels.threads import available_threads

#: A task's place in the list, and its result or what went wrong.
Outcome = tuple[int, Any]
Task = Callable[[Any, int], Any]
_SECONDS_TO_CONNECT = 5
IN_FLIGHT = 2000
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def check_choice(workers: int | None, scheduler: str | None, client: Any) -> None:
    if sum(choice is not None for choice in (workers, scheduler, client)) > 1 or (workers is not None and workers < 1):
        raise InputError("Give one of workers (at least 1), scheduler and client.")


def locally(task: Task, items: Sequence[Any], workers: int | None) -> Iterator[Outcome]:
    """Call `task(item, threads)`. The cores are shared out, so that processes times threads never exceeds them."""
    cores = available_threads()
    workers = max(1, min(workers or cores, len(items)))
    if workers == 1:
        yield from ((place, task(item, cores)) for place, item in enumerate(items))
        return
    import loky

    # A process of its own for each worker, so that one that dies takes no other's run with it.
    idle = [loky.ProcessPoolExecutor(1, env=_ONE_THREAD) for _ in range(workers)]
    waiting, running = deque(enumerate(items)), dict[Any, tuple[int, Any]]()
    try:
        while waiting or running:
            while waiting and idle:
                (place, item), pool = waiting.popleft(), idle.pop()
                running[pool.submit(task, item, max(1, cores // workers))] = place, pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                (place, pool), error = running.pop(future), future.exception()
                if isinstance(error, KeyboardInterrupt):
                    raise error
                if error:
                    pool.shutdown(kill_workers=True)
                idle.append(loky.ProcessPoolExecutor(1, env=_ONE_THREAD) if error else pool)
                yield place, error or future.result()
    finally:
        for pool in (*idle, *(pool for _, pool in running.values())):
            pool.shutdown(kill_workers=True)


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


def say_if_no_workers(client: Any) -> None:
    if not client.nthreads():
        print("The scheduler has no workers yet. Waiting for some.", file=sys.stderr)


def on_cluster(task: Task, items: Sequence[Any], client: Any) -> Iterator[Outcome]:
    """Each task gets one thread, since Dask gives a worker as many tasks as it has threads."""
    from distributed import as_completed

    if items:
        say_if_no_workers(client)
    submitted = ((client.submit(task, item, 1, pure=False), place) for place, item in enumerate(items))
    places = dict(islice(submitted, IN_FLIGHT))
    finishing = as_completed(list(places), loop=client.loop)
    try:
        for future in finishing:
            try:
                outcome = future.result()
            except Exception as error:  # such as a task that killed every worker it was tried on
                if client.status != "running" or future.cancelled():
                    raise InputError(
                        "The scheduler was lost. What had finished is stored; run again for the rest."
                    ) from None
                outcome = error
            yield places.pop(future), outcome
            for following, place in islice(submitted, 1):
                places[following] = place
                finishing.add(following)
    finally:
        if client.status == "running":
            client.cancel(list(places))
