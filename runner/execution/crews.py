"""Who does a run's jobs: this process, other processes beside it, or a Dask cluster. The bits are the same."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import cloudpickle

from zoograze.abm.errors import InputError
from zoograze.abm.kernels.threads import available_threads
from zoograze.runner.execution import processes
from zoograze.runner.execution.jobs import Job, Leg, State, Work
from zoograze.runner.execution.resources import models_that_fit
from zoograze.runner.execution.workers import IN_FLIGHT, say_if_no_workers
from zoograze.runner.planning.plan import Plan, agents_in

_SECONDS_IN_A_LEG = 0.2
#: On a cluster each leg builds its model anew, so legs are longer: at least this, and this many times the building.
_SECONDS_ON_A_CLUSTER, _TIMES_THE_BUILDING = 5.0, 20
#: Work that would take fewer seconds than this is not worth forked workers, or ones that must start Python anew.
_WORTH_FORKING, _WORTH_STARTING = 0.5, 10.0
#: Rough seconds for a step, and for each agent and cell in it.
_A_STEP, _AN_AGENT, _A_CELL = 5e-5, 1e-8, 2e-8
_MOST_CELLS_TO_WARM_UP = 100_000


class Machines(NamedTuple):
    """What the user allows a run to use."""

    threads: int | None = None
    workers: int | None = None
    client: Any = None

    @property
    def cores(self) -> int:
        return self.threads or available_threads()


class Crew(Protocol):
    #: How many jobs it takes at once.
    room: int
    #: Whether a job's latest state is with the crew, and has to be fetched before stopping.
    holds_states: bool

    def begin(self, number: int, state: State | None) -> None:
        """Start the first leg of a job."""

    def go_on(self, number: int, with_state: bool, pause: bool) -> None:
        """Start the next leg of the job that has just reported. To `pause`, it takes no step."""

    def report(self) -> tuple[int, Leg]:
        """Wait until some job has finished a leg."""


class _Desk:
    """Where one job at a time is worked on."""

    def __init__(self, jobs: Sequence[Job], threads: int) -> None:
        self._jobs, self._threads = jobs, threads
        self._work: Work | None = None

    def __call__(self, number: int, state: State | None, seconds: float | None, with_state: bool) -> Leg:
        self._work = self._work or Work(self._jobs[number], state, self._threads)
        leg = self._work.leg(seconds, with_state)
        if leg.outcome is not None:
            self._work = None
        return leg


class _AtDesks(ABC):
    """A crew on this machine, whose jobs stay at their desks between legs."""

    holds_states = True

    def begin(self, number: int, state: State | None) -> None:
        self._ask(number, state, _SECONDS_IN_A_LEG, False)

    def go_on(self, number: int, with_state: bool, pause: bool) -> None:
        self._ask(number, None, None if pause else _SECONDS_IN_A_LEG, with_state)

    @abstractmethod
    def _ask(self, number: int, *more: Any) -> None:
        """Give a desk these arguments."""


class _Alone(_AtDesks):
    room = 1

    def __init__(self, desk: _Desk) -> None:
        self._desk = desk

    def _ask(self, number: int, *more: Any) -> None:
        self._number, self._more = number, more

    def report(self) -> tuple[int, Leg]:
        return self._number, self._desk(self._number, *self._more)


class _Processes(_AtDesks):
    def __init__(self, workers: list[processes.Worker]) -> None:
        self.room, self._idle = len(workers), workers[::-1]
        self._busy: dict[processes.Worker, int] = {}

    def _ask(self, number: int, *more: Any) -> None:
        worker = self._idle.pop()  # the one that reported last, and so holds any job that is to go on
        self._busy[worker] = number
        worker.ask(number, *more)

    def report(self) -> tuple[int, Leg]:
        self._idle.append(worker := processes.first_ready(list(self._busy)))
        return self._busy.pop(worker), worker.reply()


def _leg_on_a_cluster(job: Job, state: State | None, seconds: float) -> Leg:
    """A worker keeps nothing between legs, so a leg lasts until its job has a state to give, or has finished."""
    started, work = time.monotonic(), Work(job, state, threads=1)
    leg = work.leg(0, with_state=False)
    seconds, frames = seconds and max(seconds, _TIMES_THE_BUILDING * (time.monotonic() - started)), leg.frames
    while leg.outcome is None and leg.state is None:
        leg = work.leg(seconds, with_state=True)
        frames += leg.frames
    return leg._replace(frames=frames)


def _kept_there(job: Job) -> Job:
    return job


class _Cluster:
    room, holds_states = IN_FLIGHT, False

    def __init__(self, jobs: Sequence[Job], client: Any) -> None:
        from distributed import as_completed

        self._jobs, self._client, self._finishing = jobs, client, as_completed(loop=client.loop)
        self._sent: dict[int, Any] = {}
        self._legs: dict[Any, int] = {}
        say_if_no_workers(client)

    def begin(self, number: int, state: State | None) -> None:
        self._sent[number] = self._client.submit(_kept_there, self._jobs[number].without_files(), pure=False)
        self._submit(number, state)

    def go_on(self, number: int, with_state: bool, pause: bool) -> None:
        self._submit(number, self._latest)

    def _submit(self, number: int, state: State | None) -> None:
        arguments = (self._sent[number], state, _SECONDS_ON_A_CLUSTER)
        self._legs[leg := self._client.submit(_leg_on_a_cluster, *arguments, pure=False, priority=-number)] = number
        self._finishing.add(leg)

    def report(self) -> tuple[int, Leg]:
        future = next(self._finishing)
        try:
            number, leg = self._legs.pop(future), future.result()
        except Exception:
            if self._client.status != "running" or future.cancelled():
                raise ConnectionError("The scheduler was lost. To keep what was done, repeat with --resume.") from None
            raise
        self._latest = leg.state
        if leg.outcome is not None:
            del self._sent[number]
        return number, leg

    def close(self) -> None:
        if self._client.status == "running":
            self._client.cancel([*self._legs, *self._sent.values()])


@contextmanager
def crew_for(jobs: Sequence[Job], machines: Machines) -> Iterator[Crew]:
    if machines.client is not None:
        cluster = _Cluster(jobs, machines.client)
        try:
            yield cluster
        finally:
            cluster.close()
        return
    count = min(machines.workers or _workers_worth_having(jobs, machines.cores), len(jobs))
    desk = _Desk(jobs, max(machines.cores // count, 1))
    if count == 1:
        yield _Alone(desk)
        return
    if processes.can_fork():
        _warm_up(jobs[0].plan)
    with processes.workers_for(desk, count) as workers:
        yield _Processes(workers)


def _workers_worth_having(jobs: Sequence[Job], cores: int) -> int:
    """A user's class stays in this process unless they ask, since it may keep notes here of what its agents do."""
    if cores == 1 or not processes.may_start_workers() or any(job.plan.animal for job in jobs):
        return 1
    plans, forks = list({id(job.plan): job.plan for job in jobs}.values()), processes.can_fork()
    if sum(map(_seconds_for, jobs)) < (_WORTH_FORKING if forks else _WORTH_STARTING):
        return 1
    if not forks:
        try:
            cloudpickle.dumps([plan.scenario for plan in plans])
        except Exception:  # a user's function holds something that cannot be sent
            return 1
    return max(min(cores, *map(models_that_fit, plans)), 1)


def _seconds_for(job: Job) -> float:
    scenario = job.plan.scenario
    a_step = _A_STEP + _AN_AGENT * agents_in(scenario) + _A_CELL * math.prod(job.plan.domain.grid)
    return job.days / scenario.time.step * a_step


def _warm_up(plan: Plan) -> None:
    """Load or compile the loops once, for the workers to inherit, by a step of a model with few agents."""
    if math.prod(plan.domain.grid) <= _MOST_CELLS_TO_WARM_UP:
        with suppress(InputError):  # the real model will raise it
            replace(plan.with_few_agents(), animal=None).model(0, 0, threads=1).step()
