"""All that one run does: the scenario, its control, its other assumptions, and its other histories."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing

import xarray as xr

from zoograze.abm.errors import InputError
from zoograze.analysis.response.closure import prey_range
from zoograze.analysis.response.sensitivity import Case
from zoograze.runner.execution.other_assumptions import CaseJob
from zoograze.runner.execution.simulation import Simulation
from zoograze.runner.parallel.machines import Machines
from zoograze.runner.planning.assumptions import assumptions_of
from zoograze.runner.planning.histories import history_plans, tries_histories
from zoograze.runner.planning.plan import Plan
from zoograze.runner.storage.checkpoints import Checkpoints
from zoograze.runner.storage.recorded_run import Checks, RecordedRun
from zoograze.runner.user_code.function_tables import function_tables


def days_in(plan: Plan) -> float:
    """The model time of a whole study, for its progress bar."""
    plans = [plan, plan.control, *history_plans(plan, 1, 10).values()]
    return sum(own.days for own in plans if own) + sum(case.days for case in _cases(plan))


def _cases(plan: Plan) -> list[CaseJob]:
    return [CaseJob(plan, assumption) for assumption in assumptions_of(plan)]


def run_study(
    plan: Plan,
    machines: Machines,
    checkpoints: Checkpoints | None,
    advanced: Callable[[float], None],
    warnings: Sequence[str],
) -> RecordedRun:
    (whole,) = study_in_stages(plan, machines, checkpoints, advanced, warnings, answer_first=False)
    return whole


def study_in_stages(
    plan: Plan,
    machines: Machines,
    checkpoints: Checkpoints | None,
    advanced: Callable[[float], None],
    warnings: Sequence[str],
    answer_first: bool = True,
) -> Generator[RecordedRun, None, None]:
    """Give the run once it holds all that its answer needs. If it then lacks its control, give it again with that.

    The histories follow the run, because where they start depends on its range of prey.
    """
    # Drifters are part of a year's answer, a cluster has room for all, and a user's class is checked until the end.
    is_needed = plan.scenario.curve.control_rule == "none" or machines.client is not None or plan.animal
    later = "control" if answer_first and plan.control and not is_needed else None
    with closing(Simulation(machines, plan.animal, checkpoints)) as simulation:
        tables = xr.Dataset(function_tables(plan.scenario))
        simulation.add("run", plan)
        if controlled := plan.control:
            simulation.add("control", controlled)
        outcomes = simulation.add_others("cases", _cases(plan))
        _work(simulation, advanced, later)
        fields = simulation.fields("run", warnings, tables)

        wanted = history_plans(plan, *prey_range(fields)) if tries_histories(plan.scenario) else {}
        for number, history in enumerate(wanted.values(), start=1):
            simulation.add(f"history-{number}", history, vital=False)
        _work(simulation, advanced, later)
        if later:
            simulation.finish()
        with simulation.in_the_background():
            histories, failures = _histories(simulation, list(wanted))
            cases = [Case(**outcome) for outcome in outcomes if "failed" not in outcome]
            failures += [outcome["failed"] for outcome in outcomes if "failed" in outcome]
            recorded = RecordedRun(plan.scenario, fields, None, histories, Checks(cases, failures), plan=plan)
            if later:
                yield recorded
        _work(simulation, advanced, None)
        control = simulation.fields("control", warnings, brief=True) if controlled else None
        simulation.finish()
    yield recorded._replace(control=control)


def _histories(simulation: Simulation, names: list[str]) -> tuple[tuple[xr.Dataset, ...], list[str]]:
    """Their fields, and why any could not be run."""
    histories, failures = [], []
    for number, name in enumerate(names, start=1):
        try:
            histories.append(
                simulation.fields(f"history-{number}", (), xr.Dataset(attrs={"history": name}), brief=True)
            )
        except InputError as error:
            failures.append(f"The history {name} could not be run. {error}")
    return tuple(histories), failures


def _work(simulation: Simulation, advanced: Callable[[float], None], later: str | None) -> None:
    with closing(simulation.work(later)) as passing:
        for days in passing:
            advanced(days)
