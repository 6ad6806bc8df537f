"""Where a run's jobs go. That the bits are the same anywhere is tested with resuming."""

import multiprocessing
import os
import sys
import threading
from functools import partial

import pytest

from zoograze import Grazer, InputError, animate, load_scenario, run
from zoograze.runner.execution import crews, processes, resources
from zoograze.runner.execution.jobs import ModelJob
from zoograze.runner.execution.progress import Bar
from zoograze.runner.execution.study import days_in
from zoograze.runner.planning.plan import Plan
from zoograze.runner.user_code.own_animal import OwnAnimal

SMALL = load_scenario("bloom", {"grazers.count": 200, "domain.cells": 8, "time.days": 0.5, "replicates": 3})
forks = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


class Mine(Grazer):
    def step(self):
        if self.model.day > 0.2:
            raise ValueError("too late")


def workers_for(changes=None, animal=None, cores=4):
    plan = Plan.of(load_scenario("bloom", changes), OwnAnimal.of(animal))
    return crews._workers_worth_having([ModelJob(plan, replicate, 0) for replicate in range(5)], cores)


def test_workers_are_started_only_where_they_pay_and_fit(monkeypatch):
    monkeypatch.setattr(processes, "can_fork", lambda: True)
    monkeypatch.setattr(resources, "free_memory", lambda: 10**10)
    assert workers_for() == 4
    assert workers_for(cores=1) == workers_for({"time.days": 0.01, "time.settle": 0}) == workers_for(animal=Mine) == 1
    assert 1 < workers_for({"grazers.count": 2 * 10**6}) < 4 and workers_for({"grazers.count": 10**7}) == 1


def test_a_function_that_cannot_be_sent_stays_in_this_process(monkeypatch):
    monkeypatch.setattr(processes, "can_fork", lambda: False)
    lock, long = threading.Lock(), {"time.days": 1000, "feeding.satiation": "none", "feeding.capture": "rate"}
    assert workers_for(long | {"feeding.response": lambda prey: prey / (1 + prey)}) > 1
    assert workers_for(long | {"feeding.response": lambda prey: lock and prey / (1 + prey)}) == 1


def test_no_fork_is_made_while_another_thread_is_at_work():
    (thread := threading.Thread(target=(done := threading.Event()).wait)).start()
    assert not processes.can_fork()
    done.set()
    thread.join()


@forks
def test_a_run_inside_a_users_own_pool_starts_no_workers(monkeypatch):
    monkeypatch.setattr(crews, "_WORTH_FORKING", 0)
    context = multiprocessing.get_context("fork")
    answer = context.Value("d")
    task = lambda: setattr(answer, "value", run(SMALL, threads=2).summary["final"]["grazing"])  # noqa: E731
    (process := context.Process(target=task, daemon=True)).start()  # as a Pool's are, and so allowed no children
    process.join()
    assert answer.value == run(SMALL, threads=1).summary["final"]["grazing"]


def test_progress_adds_up_to_the_whole(monkeypatch, forking):
    advances = []
    monkeypatch.setattr(Bar, "advance", lambda self, days: advances.append(days))
    monkeypatch.setattr(crews, "_SECONDS_IN_A_LEG", 0.001)
    run(SMALL, workers=2)
    assert sum(advances) == pytest.approx(days_in(Plan.of(SMALL))) and min(advances) >= 0


def test_an_error_in_a_worker_names_the_users_line(forking, request):
    raises = partial(pytest.raises, InputError, match=r"test_side_by_side.py, line \d+, in step: ValueError: too late")
    with raises():
        run(SMALL, agent_class=Mine, workers=2)
    with raises():
        run(SMALL, agent_class=Mine, client=request.getfixturevalue("client"))
    assert not multiprocessing.active_children()


def test_other_assumptions_are_the_same_on_a_cluster(tmp_path, client):
    (cast := tmp_path / "cast.csv").write_text("depth (m),chlorophyll (mg/m3)\n0,0.4\n20,3\n60,0.1\n")
    observed = partial(run, "observed", {"grazers.count": 300, "curve.levels": [1, 5, 25]}, prey=cast, replicates=2)
    alone = observed(workers=1).summary
    assert len(alone["sensitivity"]["cases"]) > 3
    assert observed(client=client).summary == alone


@forks
def test_tasks_come_back_in_order_from_several_processes_and_errors_with_them(forking):
    tasks = [partial(lambda number: (number, os.getpid()), number) for number in range(9)]
    with processes.cores_for_figures(3):
        numbers, makers = zip(*processes.in_order(tasks, 8), strict=True)
        assert numbers == tuple(range(9)) and len(set(makers) - {os.getpid()}) == 3
        assert {maker for _, maker in processes.in_order(tasks, 1)} == {os.getpid()}
        with pytest.raises(ZeroDivisionError):
            list(processes.in_order([*tasks, lambda: 1 / 0], 8))


@forks
def test_a_film_is_the_same_on_one_core_and_on_three(forking):
    film, made = animate(run(SMALL, {"curve.histories": False}), frames=5), set()
    for cores in (1, 3):
        with processes.cores_for_figures(cores):
            made.add(film._repr_html_())
    assert len(made) == 1


@pytest.mark.parametrize("choice", [{"workers": 0}, {"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, {"threads": 0}])
def test_a_contradictory_choice_of_machines_is_refused(choice):
    with pytest.raises(InputError, match="at least 1"):
        run(SMALL, **choice)
