"""Running and measuring a run's water under one other assumption."""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import Any

from zoograze.abm.errors import InputError
from zoograze.analysis.response.apparent import extract
from zoograze.analysis.response.blocks import halvings
from zoograze.analysis.response.sensitivity import Case
from zoograze.runner.execution.jobs import Job, State, Step
from zoograze.runner.execution.simulation import Simulation
from zoograze.runner.parallel.machines import Machines
from zoograze.runner.planning.assumptions import CASE_REPLICATES, Assumption
from zoograze.runner.planning.comparisons import bottle_of
from zoograze.runner.planning.plan import Plan

#: A case needs only its main curve, which never comes from blocks so small that there are more than this.
_MOST_BLOCKS = 5000


@dataclass(frozen=True, eq=False)
class CaseJob(Job):
    """Only its few figures are kept. It has no state to give, so one that is stopped begins again."""

    assumption: Assumption
    #: The plan under the assumption, or why there is none, where that has been worked out beforehand.
    changed: Plan | InputError | None = None

    @property
    def days(self) -> float:
        return self.plan.days * min(CASE_REPLICATES / self.plan.scenario.replicates, 1)

    def without_files(self) -> Job:
        try:
            return replace(self, changed=self.assumption.plan(self.plan))
        except InputError as error:
            return replace(self, changed=error)

    def steps(self, state: State | None, threads: int | None) -> Generator[Step, None, dict[str, Any]]:
        try:
            if isinstance(self.changed, InputError):
                raise self.changed
            plan, simulation = self.changed or self.assumption.plan(self.plan), Simulation(Machines(threads, workers=1))
            simulation.add("case", plan)
            done = 0.0
            for days in simulation.work():
                done += days / plan.days
                yield Step(done * self.days)
            fields = simulation.fields("case")
            grid = fields["volume"].shape
            sizes = [cells[::-1] for cells in halvings(grid) if math.prod(grid) <= _MOST_BLOCKS * math.prod(cells)]
            blocks = sizes if fields.attrs["curve_source"] == "blocks" else []
            return Case.of(*self.assumption, extract(fields, bottle_of(plan.scenario, fields), blocks))._asdict()
        except InputError as error:
            name, label, _ = self.assumption
            return {"failed": f'The case "{name}, {label}" could not be run. {error}'}
