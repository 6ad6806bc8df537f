"""Loading the compiled loops once, for forked workers to inherit. A first run compiles them on two cores."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, closing, suppress
from dataclasses import replace
from functools import partial

from numba.core import event

from zoograze.abm.coarse.grid import Grid
from zoograze.abm.coarse.law import Law
from zoograze.abm.coarse.model import Member, run_all
from zoograze.abm.coarse.start import Start
from zoograze.abm.errors import InputError
from zoograze.abm.kernels.swimming import Steering, Stirring
from zoograze.abm.water.body import water_at_start
from zoograze.runner.parallel.processes import Processes
from zoograze.runner.planning.histories import has_a_history
from zoograze.runner.planning.plan import Plan


class _Listener(event.Listener):
    def __init__(self, call: Callable[[], None]) -> None:
        self._call, self._process = call, os.getpid()

    def on_start(self, started: event.Event) -> None:
        if os.getpid() == self._process and started.data["dispatcher"].__module__.startswith("zoograze."):
            self._call()

    def on_end(self, ended: event.Event) -> None:
        pass


def before_compiling(call: Callable[[], None]) -> AbstractContextManager:
    """Within this, `call` is called whenever this process needs a loop that is not on the disk."""
    return event.install_listener("numba:compile", _Listener(call))


class _NotOnDisk(Exception):
    pass


def _refuse() -> None:
    raise _NotOnDisk


def warm_up(plan: Plan) -> None:
    """Take a step with few agents. `move` takes as long to compile as all the other loops, so a worker does those."""
    plan = replace(plan.with_few_agents(), animal=None)
    with suppress(InputError):  # the real model will raise it
        with suppress(_NotOnDisk), before_compiling(_refuse):
            return plan.model(0, 0, threads=1).step()
        task = partial(_compile_all_but_move, plan)
        with closing(Processes(1, fork=True, kept=[task])) as pool:
            pool.submit(0, task)
            model = plan.model(0, 0, threads=1)
            model.grazer_groups[0].move(Stirring(), Steering())
            pool.next_finished()  # whatever it failed to leave on the disk is compiled here
        model.step()


def _compile_all_but_move(plan: Plan) -> None:
    model = plan.model(0, 0, threads=1)
    water, currents = water_at_start(model.settings, plan.water(0), plan.forcing, model.rng)
    water.advance(0, model.dt)
    water.feed(model.grazer_groups, model.dt, deplete=model.settings.prey.depletion)
    if currents:
        model.grazer_groups[0].drift(currents.faces)
    if plan.scenario.curve.trial and has_a_history(plan.scenario):
        start = Start.of(plan.levels[0], plan.seed(0), plan.water(0), plan.forcing, None)
        run_all(Grid(plan.domain, plan.domain.grid), [Member(start, Law(swims=True), (1,))])
