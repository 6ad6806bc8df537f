"""The whole trial: every law on each coarse grid, the grid's own error, and the winner in other water."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from zoograze.abm.coarse.currents import can_carry, unresolved
from zoograze.abm.coarse.grid import Grid
from zoograze.abm.coarse.law import Law
from zoograze.abm.errors import InputError
from zoograze.analysis.coarse.fitting import BlockMeans
from zoograze.analysis.coarse.outcome import MATCHES, BlockTrial, OtherWater, Score, Three, Trial
from zoograze.analysis.coarse.scoring import Observed, choose
from zoograze.analysis.response.blocks import BlockSize
from zoograze.analysis.response.bottle import Bottle
from zoograze.runner.coarse.grids import shape_for, usual_shapes
from zoograze.runner.coarse.laws import Host, law_of, records_of, scores_on
from zoograze.runner.coarse.observing import Water
from zoograze.runner.coarse.other_waters import other_waters
from zoograze.runner.execution.processes import in_order
from zoograze.runner.execution.resources import models_that_fit
from zoograze.runner.execution.simulation import fields_of
from zoograze.runner.planning.histories import has_a_history, stored_history
from zoograze.runner.planning.plan import Plan
from zoograze.runner.results.recorded_run import RecordedRun, is_run

_WHY_NO_SWIMMING = {
    "swim": "A class that moves its agents one at a time has no flux to derive. An ArrayGrazer has.",
    "arrays": "The run's folder does not hold the class that moved its agents.",
}


def try_laws(
    recorded: RecordedRun,
    bottle: Bottle,
    blocks: Sequence[BlockSize] | None,
    main_cells: Sequence[int],
    host: Host | None = None,
) -> Trial:
    """Without `blocks`, on those that a modeller would use. `main_cells` is the main curve's block, x first.

    For a `host`, only the laws are run again, in its own forms and on the main block.
    """
    if not is_run(recorded.fields):
        return Trial(why_not="another model's output cannot be run again.")
    if not has_a_history(recorded.scenario):
        return Trial(why_not="grazing here never changes the prey.")
    try:
        plan = recorded.plan or Plan.of(recorded.scenario.changed({"agent": None}))
        if blocks is None:
            shapes = usual_shapes(recorded.fields, plan.domain, main_cells)
        else:
            shapes = list(dict.fromkeys(shape_for(block, recorded.fields, plan.domain) for block in blocks))
        with plan.placing_errors():
            trying = _Trying(recorded, plan, [Grid(plan.domain, own) for own in shapes[: 1 if host else None]], bottle)
            return trying.in_the_forms_of(host) if host else trying.run()
    except InputError as error:
        return Trial(why_not=f"its water could not be run again. {error}")


class _OnAGrid(NamedTuple):
    agents: Observed
    scores: dict[str, Score]
    #: The record of the first replicate on the bottle curve.
    first: np.ndarray
    #: On the main grid: the records by other water and law.
    elsewhere: dict[tuple[str, str], np.ndarray]


class _Trying:
    def __init__(self, recorded: RecordedRun, plan: Plan, grids: list[Grid], bottle: Bottle) -> None:
        self._plan, self._grids, self._bottle, self._fields = plan, grids, bottle, recorded.fields
        self._waters = [Water.of("", plan, recorded.fields)]
        self._waters += [Water.of(own.attrs["history"], stored_history(plan, own), own) for own in recorded.histories]
        self._waters[0].check_against(recorded.fields)
        self._every = [recorded.fields, *recorded.histories]
        self._others: list[Water] = []
        with suppress(InputError):  # twice a setting may be out of its range
            self._others = [replace(self._waters[0], name=name, plan=own) for name, own in other_waters(plan).items()]
        self._lacks_the_class = recorded.scenario.agent is not None and plan.animal is None
        moved_by = recorded.fields.attrs.get("own_movement", "rule")
        self._no_swimming = "" if moved_by == "arrays" and plan.animal else _WHY_NO_SWIMMING.get(moved_by, "")

    def run(self) -> Trial:
        tasks: list[Callable[[], Any]] = [self._on_the_runs_grid]
        tasks += [partial(self._on, number) for number in range(len(self._grids))]
        fine, *coarse = self._side_by_side(tasks)
        run, water = coarse[0].agents, self._waters[0]
        continuum = run.errors(fine["swimming"])
        drifting = run._replace(record=fine["drifting"])
        blocks = [
            self._block(grid, scores, drifting.errors(first))
            for grid, (_, scores, first, _) in zip(self._grids, coarse, strict=True)
        ]
        if elsewhere := coarse[0].elsewhere:
            stands_in = continuum.worst <= MATCHES and all(other.name in fine for other in self._others)
            truths = (
                [Observed(own.name, fine[own.name], own.days) for own in self._others] if stands_in else self._agents()
            )
            found = [
                OtherWater(
                    name=truth.name,
                    law_error=truth.errors(elsewhere[truth.name, blocks[0].chosen]).worst,
                    bottle_error=truth.errors(elsewhere[truth.name, "bottle"]).worst,
                )
                for truth in truths
            ]
            blocks[0] = blocks[0].model_copy(update={"other_waters": found})
        places = (water.days @ self._fields["time_bounds"].to_numpy().mean(axis=1) / water.days.sum(axis=1)).tolist()
        varied = self._plan.varied if self._plan.varied and self._plan.scenario.curve.levels else None
        return Trial(
            blocks=blocks,
            agents=run.course(run.record, self._plan.domain.volume.sum(axis=1)),
            places=list(self._plan.scenario.curve.levels or ()) if varied else places,
            varied=varied,
            continuum_errors=continuum,
            no_swimming=self._no_swimming,
        )

    def in_the_forms_of(self, host: Host) -> Trial:
        return Trial(blocks=[self._block(self._grids[0], self._scores(0, host)[0], None)])

    @cached_property
    def _read(self) -> list[tuple[Observed, list[list[BlockMeans]]]]:
        """Each history as observed. A worker reads them when it needs them, so that the continuum need not wait."""
        return [water.observe(fields, self._grids) for water, fields in zip(self._waters, self._every, strict=True)]

    def _side_by_side(self, tasks: Sequence[Callable[[], Any]]) -> list[Any]:
        """A user's class stays in this process, since it may keep notes here."""
        return list(in_order(tasks, 1 if self._plan.animal else max(models_that_fit(self._plan), 1)))

    def _swims_on(self, grid: Grid) -> bool:
        """Whether the grazers' own movement takes any from one block to another."""
        if self._no_swimming or grid.shape == (1, 1):
            return False
        scenario = self._plan.scenario
        rises = grid.fine.has_depth and scenario.currents.pattern not in ("none", "uniform")
        movements = [group.movement for group in scenario.each_group().values()]
        return self._plan.own_movement or any(own.rule != "none" or (rises and own.depth_keeping) for own in movements)

    def _on_the_runs_grid(self) -> dict[str, np.ndarray]:
        """The continuum in the first replicate: with grazers that drift, with swimming, and in each other water."""
        grid, run = Grid(self._plan.domain, self._plan.domain.grid), self._waters[0]
        swimming = [Law(swims=self._swims_on(grid))]
        wanted = {"drifting": (run, [Law()]), "swimming": (run, swimming)}
        with suppress(InputError):  # prey may grow without end in other water
            return records_of(grid, wanted | {other.name: (other, swimming) for other in self._others})
        return records_of(grid, wanted)

    def _on(self, number: int) -> _OnAGrid:
        grid, (scores, first) = self._grids[number], self._scores(number, Host())
        laws = {
            name: law_of(scores[name].swims, scores[name].curve, scores[name].factors)
            for name in ("bottle", choose(scores))
        }
        wanted = {(other.name, name): (other, [law]) for other in self._others for name, law in laws.items()}
        elsewhere = {}
        with suppress(InputError):
            elsewhere = records_of(grid, wanted) if number == 0 else {}
        return _OnAGrid(self._read[0][0], scores, first, elsewhere)

    def _scores(self, number: int, host: Host) -> tuple[dict[str, Score], np.ndarray]:
        grid = self._grids[number]
        seen = {(i, j): own[number] for i, (_, history) in enumerate(self._read) for j, own in enumerate(history)}
        observed = [own for own, _ in self._read]
        return scores_on(grid, self._waters, observed, seen, self._bottle, self._swims_on(grid), host)

    def _agents(self) -> list[Observed]:
        """In each other water that they can be run in."""

        def observed(other: Water) -> Observed | None:
            with suppress(InputError):
                return other.observe(fields_of(other.plan, threads=1))[0]
            return None

        tasks = [] if self._lacks_the_class else [partial(observed, other) for other in self._others]
        return [own for own in self._side_by_side(tasks) if own]

    def _block(self, grid: Grid, scores: dict[str, Score], grid_errors: Three | None) -> BlockTrial:
        sides, currents = {axis.name: axis.spacing for axis in grid.domain.axes}, self._plan.scenario.currents
        return BlockTrial(
            shape=grid.shape,
            width=sides.get("x"),
            length=sides.get("y"),
            thickness=sides.get("depth"),
            scores=scores,
            chosen=choose(scores),
            grid_errors=grid_errors,
            carries_currents=can_carry(currents, grid),
            eddy_diffusivity=unresolved(currents, self._waters[0].starts[0][0].currents, grid).across,
        )
