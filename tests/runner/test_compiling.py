import numba
import numpy as np
import pytest

from zoograze import load_scenario
from zoograze.abm.grazers.group import Group
from zoograze.runner.execution import compiling
from zoograze.runner.execution.progress import progress_bar
from zoograze.runner.parallel import processes
from zoograze.runner.planning.plan import Plan


def new_loop(module):
    def loop(value):
        return value + 1

    loop.__module__ = module
    return numba.njit(loop)


@pytest.mark.parametrize(("module", "times"), [("zoograze.abm.kernels.new", 1), ("a_users_file", 0)])
def test_compiling_is_announced_once(capsys, module, times):
    with progress_bar(1, shown=True):
        assert new_loop(module)(1) == new_loop(module)(1) == 2
    assert capsys.readouterr().err.count("Compiling") == times


@pytest.mark.slow
def test_a_worker_helps_only_while_a_loop_is_missing_and_leaves_this_process_as_it_was(monkeypatch, forking):
    if not processes.can_fork():
        pytest.skip("this process cannot fork")
    plan, outcomes = Plan.of(load_scenario("bloom", {"domain.cells": [8, 5]})), []
    plan.with_few_agents().model(0, 0, threads=1).step()
    move, loop, next_finished = Group.move, new_loop("zoograze.abm.kernels.new"), processes.Processes.next_finished

    def watched(pool):
        outcomes.append(next_finished(pool)[1].exception())

    monkeypatch.setattr(processes.Processes, "next_finished", watched)
    monkeypatch.setattr(Group, "move", lambda *given: (loop(1), move(*given)))
    for _ in ("missing", "compiled"):
        compiling.warm_up(plan)
    assert outcomes == [None]
    model = plan.model(0, 0, threads=1)
    before = model.grazer_groups[0].swarm.x.copy()
    model.step()
    assert not np.array_equal(before, model.grazer_groups[0].swarm.x)
