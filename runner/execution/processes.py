"""Other processes on this machine, which answer questions one at a time and end when this one does."""

from __future__ import annotations

import gc
import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from multiprocessing.connection import wait
from typing import Any, TypeVar

import cloudpickle

from zoograze.abm.kernels.threads import THREAD_NAME, available_threads

T = TypeVar("T")
_MOST_BYTES_COPIED = 100_000
_CORES: ContextVar[int | None] = ContextVar("cores", default=None)


def may_start_workers() -> bool:
    """Not in a process that is itself a worker, since whoever started it has shared out the cores."""
    return multiprocessing.parent_process() is None and not multiprocessing.current_process().daemon


def can_fork() -> bool:
    """A fork starts at once, and shares this process's memory. It is safe on Linux, if no other thread is at work."""
    others = (thread for thread in threading.enumerate() if thread is not threading.current_thread())
    return sys.platform == "linux" and all(thread.name.startswith(THREAD_NAME) for thread in others)


def _send(pipe: Any, message: Any) -> None:
    """Large arrays go as they are, without a copy. These bytes pass between two processes, and are never in a file."""
    arrays: list[pickle.PickleBuffer] = []

    def is_copied(array: pickle.PickleBuffer) -> bool:
        if array.raw().nbytes > _MOST_BYTES_COPIED:
            arrays.append(array)
            return False
        return True

    pipe.send((cloudpickle.dumps(message, protocol=5, buffer_callback=is_copied), len(arrays)))
    for array in arrays:
        pipe.send_bytes(array.raw())


def _receive(pipe: Any) -> Any:
    message, arrays = pipe.recv()
    return pickle.loads(message, buffers=[pipe.recv_bytes() for _ in range(arrays)])


def _serve(answer: Callable[..., Any] | bytes, pipe: Any, others: Sequence[Any]) -> None:
    """A worker's life. Ctrl-C is for its parent to act on, and a closed pipe ends it at once."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    for other in others:
        other.close()
    gc.freeze()  # collecting what was inherited would copy the memory that it lies in
    questions: queue.SimpleQueue[tuple] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                questions.put(_receive(pipe))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    function = pickle.loads(answer) if isinstance(answer, bytes) else answer
    while True:
        reply: tuple[Any, Exception | None]
        try:
            reply = function(*questions.get()), None
        except Exception as error:
            error.add_note(f"In a worker process:\n{traceback.format_exc()}")
            reply = None, error
        sys.stdout.flush()
        with suppress(OSError):  # the parent has gone
            _send(pipe, reply)
        del reply


class Worker:
    """A process in which `ask(*question)` calls a function, and `reply` gives what that returned or raised."""

    def __init__(self, context: Any, answer: Callable[..., Any] | bytes, inherited: list[Any] | None) -> None:
        self.pipe, theirs = multiprocessing.Pipe()
        others = [] if inherited is None else [*inherited, self.pipe]
        self.process = context.Process(target=_serve, args=(answer, theirs, others), daemon=True)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of our own idle threads
            self.process.start()
        theirs.close()

    def ask(self, *question: Any) -> None:
        with suppress(OSError):  # `reply` will say so
            _send(self.pipe, question)

    def reply(self) -> Any:
        try:
            result, error = _receive(self.pipe)
        except (EOFError, OSError):
            raise ChildProcessError(
                "A worker process was killed, perhaps for want of memory. Free some, and try again. `zoograze run` "
                "needs less with --workers 1, and keeps what was done with --resume."
            ) from None
        if error is not None:
            raise error
        return result


@contextmanager
def workers_for(answer: Callable[..., Any], count: int) -> Iterator[list[Worker]]:
    """Each has its own copy of `answer`, and of all that it refers to."""
    started: list[Worker] = []
    try:
        if can_fork():
            for _ in range(count):
                started.append(Worker(multiprocessing.get_context("fork"), answer, [own.pipe for own in started]))
        else:
            from loky.backend import get_context  # unlike Python's own, it does not run the user's script again

            sent = cloudpickle.dumps(answer)
            started.extend(Worker(get_context("loky"), sent, None) for _ in range(count))
        yield started
    finally:
        for worker in started:
            worker.pipe.close()
        for worker in started:
            worker.process.join()


def first_ready(busy: Sequence[Worker]) -> Worker:
    """Wait for a reply. Of several, take the earliest in the list."""
    ready = wait([worker.pipe for worker in busy])
    return next(worker for worker in busy if worker.pipe in ready)


@contextmanager
def cores_for_figures(cores: int) -> Iterator[None]:
    """Within this, `in_order` uses no more."""
    before = _CORES.set(cores)
    try:
        yield
    finally:
        _CORES.reset(before)


def in_order(tasks: Sequence[Callable[[], T]], most: int) -> Iterator[T]:
    """The tasks' results. Up to `most` are done side by side where a fork can be, and otherwise all in this process."""
    cores = min(_CORES.get() or available_threads(), most)
    if min(cores, len(tasks)) < 2 or not (can_fork() and may_start_workers()):
        yield from (task() for task in tasks)
        return
    with workers_for(lambda place: tasks[place](), min(cores, len(tasks))) as workers:
        waiting, busy, done = iter(range(len(tasks))), dict[Worker, int](), dict[int, T]()
        for worker in workers:
            busy[worker] = next(waiting)
            worker.ask(busy[worker])
        for place in range(len(tasks)):
            while place not in done:
                worker = first_ready(list(busy))
                done[busy.pop(worker)] = worker.reply()
                if (following := next(waiting, None)) is not None:
                    busy[worker] = following
                    worker.ask(following)
            yield done.pop(place)
