"""All that one run does: the scenario, its control, its other histories, and its other assumptions."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any

import xarray as xr

from zoograze.abm.errors import InputError
from zoograze.analysis.response.apparent import extract
from zoograze.analysis.response.blocks import halvings
from zoograze.analysis.response.closure import prey_range
from zoograze.analysis.response.sensitivity import Case
from zoograze.runner.assumptions import CASE_REPLICATES, Assumption, assumptions_of
from zoograze.runner.checkpoints import Checkpoints
from zoograze.runner.comparisons import bottle_of
from zoograze.runner.function_tables import function_tables
from zoograze.runner.histories import history_plans, tries_histories
from zoograze.runner.plan import Plan
from zoograze.runner.recorded import Checks, RecordedRun
from zoograze.runner.simulation import Simulation

#: A case needs only its main curve, which never comes from blocks so small that there are more than this.
_MOST_BLOCKS = 5000


def days_in(plan: Plan) -> float:
    """The model time of a whole study, for its progress bar."""
    plans = [plan, plan.control, *history_plans(plan, 1, 10).values()]
    return sum(own.days for own in plans if own) + len(assumptions_of(plan)) * _days_in_a_case(plan)


def _days_in_a_case(plan: Plan) -> float:
    return plan.days * min(CASE_REPLICATES / plan.scenario.replicates, 1)


def run_study(
    plan: Plan,
    threads: int | None,
    checkpoints: Checkpoints | None,
    advanced: Callable[[float], None],
    warnings: Sequence[str],
) -> RecordedRun:
    with closing(Simulation(plan.animal, threads, checkpoints, advanced)) as simulation:
        fields = simulation.record("run", plan, warnings, xr.Dataset(function_tables(plan.scenario)))
        control = simulation.record("control", plan.control, warnings) if plan.control else None

        histories, failures = [], []
        wanted = history_plans(plan, *prey_range(fields)) if tries_histories(plan.scenario) else {}
        for number, (name, history) in enumerate(wanted.items(), start=1):
            try:
                histories.append(
                    simulation.record(f"history-{number}", history, (), xr.Dataset(attrs={"history": name}))
                )
            except InputError as error:
                failures.append(f"The history {name} could not be run. {error}")

        def advanced_in_a_case(days: float) -> None:
            advanced(days)
            simulation.offer_checkpoint()

        outcomes = simulation.kept.setdefault("cases", [])
        assumptions = assumptions_of(plan)
        if outcomes:
            advanced(len(outcomes) * _days_in_a_case(plan))
        for assumption in assumptions[len(outcomes) :]:
            outcomes.append(_outcome(plan, assumption, threads, advanced_in_a_case))
        simulation.offer_checkpoint(last=True)

    cases = [Case(**outcome) for outcome in outcomes if "failed" not in outcome]
    failures += [outcome["failed"] for outcome in outcomes if "failed" in outcome]
    return RecordedRun(plan.scenario, fields, control, tuple(histories), Checks(cases, failures))


def _outcome(
    plan: Plan, assumption: Assumption, threads: int | None, advanced: Callable[[float], None]
) -> dict[str, Any]:
    try:
        changed = assumption.plan(plan)
        fields = Simulation(threads=threads, advanced=advanced).record("case", changed)
        grid = fields["volume"].shape
        sizes = [cells[::-1] for cells in halvings(grid) if math.prod(grid) <= _MOST_BLOCKS * math.prod(cells)]
        blocks = sizes if fields.attrs["curve_source"] == "blocks" else []
        return Case.of(*assumption, extract(fields, bottle_of(changed.scenario, fields), blocks))._asdict()
    except InputError as error:
        return {"failed": f'The case "{assumption.name}, {assumption.label}" could not be run. {error}'}
