"""How many processes on this machine a run's jobs are worth. The bits are the same with any number."""

import math
import os
from collections.abc import Sequence

import cloudpickle

from zoograze.readers.maps.stacks import is_large
from zoograze.runner.execution.compiling import warm_up
from zoograze.runner.execution.jobs import Chunk, Job, JobInChunks
from zoograze.runner.execution.resources import models_that_fit
from zoograze.runner.parallel import processes
from zoograze.runner.parallel.machines import Machines
from zoograze.runner.parallel.pool import ThisProcess, WorkerPool
from zoograze.runner.planning.plan import agents_in

#: Work that would take fewer seconds than this is not worth forked workers, or ones that must start Python anew.
_WORTH_FORKING, _WORTH_STARTING = 0.5, 10.0
#: Rough seconds for a step, and for each agent and cell in it.
_A_STEP, _AN_AGENT, _A_CELL = 1e-4, 2e-8, 2e-8
_MOST_CELLS_TO_WARM_UP = 100_000
_BRIEF, _FEW_CELLS_RECORDED = 2.0, 500_000


def local_pool(jobs: Sequence[Job], machines: Machines) -> tuple[WorkerPool, list[JobInChunks]]:
    """A pool, and each job as a task that its workers keep."""
    size = min(machines.workers or _workers_worth_having(jobs, machines.cores), len(jobs))
    tasks = [JobInChunks(job, threads=max(machines.cores // size, 1)) for job in jobs]
    if size == 1:
        return ThisProcess(), tasks
    if (fork := processes.can_fork()) and math.prod(jobs[0].plan.domain.grid) <= _MOST_CELLS_TO_WARM_UP:
        warm_up(jobs[0].plan)
    return processes.Processes(size, fork, kept=tasks), tasks


def are_brief(jobs: Sequence[Job]) -> bool:
    """Whether they can do without checkpoints, and each give all its frames at once."""
    few_frames = all(job.plan.frames * math.prod(job.plan.domain.grid) <= _FEW_CELLS_RECORDED for job in jobs)
    return few_frames and sum(map(_seconds_for, jobs)) < _BRIEF


def on_a_spare_core(jobs: Sequence[Job]) -> list[Chunk]:
    """For a forked worker that then ends. It gives way to the processes that are working on the answer."""
    os.nice(10)
    return [JobInChunks(job, threads=1)(None, math.inf, with_state=False) for job in jobs]


def _workers_worth_having(jobs: Sequence[Job], cores: int) -> int:
    """A user's class stays in this process unless they ask, since it may keep notes here of what its agents do."""
    if cores == 1 or not processes.may_start_workers() or any(job.plan.animal for job in jobs):
        return 1
    plans, forks = list({id(job.plan): job.plan for job in jobs}.values()), processes.can_fork()
    if sum(map(_seconds_for, jobs)) < (_WORTH_FORKING if forks else _WORTH_STARTING):
        return 1
    if not forks:
        if any(plan.survey and is_large(plan.survey.prey) for plan in plans):  # each would get a copy in memory
            return 1
        try:
            cloudpickle.dumps([plan.scenario for plan in plans])
        except Exception:  # a user's function holds something that cannot be sent
            return 1
    return max(min(cores, *map(models_that_fit, plans)), 1)


def _seconds_for(job: Job) -> float:
    scenario = job.plan.scenario
    a_step = _A_STEP + _AN_AGENT * agents_in(scenario) + _A_CELL * math.prod(job.plan.domain.grid)
    return job.days / scenario.time.step * a_step
