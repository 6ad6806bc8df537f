"""Running every replicate and level of a plan, and of its control."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from zoograze.abm.errors import InputError
from zoograze.abm.model import GrazingModel
from zoograze.abm.own_state import CannotBeKept, own_state, restore_own
from zoograze.abm.recording import Recorder
from zoograze.abm.state import restore, state_of
from zoograze.analysis.remarks import write_remarks
from zoograze.runner import cautions
from zoograze.runner.checkpoints import Checkpoints
from zoograze.runner.fields import skeleton, variable
from zoograze.runner.fingerprint import Fingerprint
from zoograze.runner.frames import Frames
from zoograze.runner.function_tables import function_tables
from zoograze.runner.plan import Plan, agents_in
from zoograze.runner.recorded import RecordedRun


class Simulation:
    """With `checkpoints`, frames stream to its folder and the run carries on from where that left off."""

    def __init__(
        self, plan: Plan, threads: int | None = None, checkpoints: Checkpoints | None = None, to_be_stored: bool = True
    ) -> None:
        self._to_be_stored = to_be_stored
        self._plans = {"run": plan} | ({"control": control} if (control := plan.control) else {})
        self._threads, self._checkpoints = threads, checkpoints
        self._as_given = Fingerprint(plan.animal.agent_class) if plan.animal else None
        stored = checkpoints.progress if checkpoints else {}
        #: For each model finished so far: its step, budget error and starting state.
        self._finished: list[dict[str, float]] = stored.get("finished", [])
        try:
            self._frames = {
                name: Frames(checkpoints.folder / name if checkpoints else None, stored.get("frames", {}).get(name))
                for name in self._plans
            }
        except InputError as error:
            raise Checkpoints.refusal(str(error)) from None

    @property
    def days(self) -> float:
        return sum(plan.days for plan in self._plans.values())

    def run(self, advanced: Callable[[float], None] = lambda days: None, warnings: Sequence[str] = ()) -> RecordedRun:
        """`advanced` is told the model days as they pass, `days` in all."""
        plan = self._plans["run"]
        models = list(product(self._plans, range(plan.scenario.replicates), range(len(plan.levels))))
        advanced(self.days * len(self._finished) / len(models))
        try:
            for name, replicate, level in models[len(self._finished) :]:
                with plan.placing_errors():
                    self._finished.append(self._run_model(name, replicate, level, advanced))
            if self._checkpoints:
                self._checkpoints.offer(lambda: self._snapshot(None), now=True)
            shares = np.reshape(
                np.array(self._finished, dtype=object), (len(self._plans), plan.scenario.replicates, -1)
            )
            fields = [self._fields(name, own, warnings) for name, own in zip(self._plans, shares, strict=True)]
        finally:
            for frames in self._frames.values():
                frames.close()
        return RecordedRun(plan.scenario, *fields)

    def _run_model(self, name: str, replicate: int, level: int, advanced: Callable[[float], None]) -> dict[str, float]:
        plan, frames, checkpoints = self._plans[name], self._frames[name], self._checkpoints
        model = plan.model(level, replicate, self._threads)
        tracks = min(plan.scenario.record.tracks, *map(agents_in, plan.levels if plan.varied else plan.levels[:1]))
        recorder = Recorder(model, tracks if replicate == 0 else 0)
        start, shape = recorder.starting_state(), [axis.cells for axis in plan.domain.axes[::-1]]
        if checkpoints and checkpoints.arrays:
            if "own" in checkpoints.arrays:
                restore_own(
                    model, checkpoints.arrays["own"].tobytes().decode(), partial(restore, model, checkpoints.arrays)
                )
            else:
                restore(model, checkpoints.arrays)
            recorder.restore(checkpoints.arrays)
            checkpoints.arrays = {}
            advanced(plan.scenario.time.settle + model.day)
        for days, frame in recorder.run(plan.frame_ends):
            if frame is not None:
                for field, values in frame.fields.items():
                    frames.append(field, values.reshape(*values.shape[:-2], *shape))
                for track, values in frame.tracks.items():
                    frames.append(track, values)
            advanced(days)
            if checkpoints:
                checkpoints.offer(lambda: self._snapshot((model, recorder)))
        figures = start | {"budget_error": model.budget_error, "step": model.dt}
        recorder.release()
        return figures

    def _snapshot(
        self, midway: tuple[GrazingModel, Recorder] | None
    ) -> tuple[dict[str, Any], Mapping[str, np.ndarray]]:
        """How far the run has come, and the state of the model that it is `midway` through."""
        for frames in self._frames.values():
            frames.flush()
        progress: dict[str, Any] = {
            "finished": self._finished,
            "frames": {name: own.index for name, own in self._frames.items()},
        }
        if midway is None:
            return progress, {}
        model, recorder = midway
        arrays = state_of(model) | recorder.state()
        if self._as_given and (animal := self._plans["run"].animal):
            try:
                if changed := self._as_given.first_change(Fingerprint(animal.agent_class)):
                    raise CannotBeKept(
                        f"`{changed}` changes as it runs, and a checkpoint keeps only the agents' own attributes, "
                        "`self.random` and `self.rng`"
                    )
                arrays["own"] = np.frombuffer(own_state(model).encode(), np.uint8)
            except CannotBeKept as why:
                progress["cannot_resume"] = f"A run of {animal.name} cannot be resumed exactly: {why}."
        return progress, arrays

    def _fields(self, name: str, finished: np.ndarray, warnings: Sequence[str]) -> xr.Dataset:
        """`finished` is indexed [replicate, level]."""
        plan, scenario = self._plans[name], self._plans[name].scenario
        fields, step = skeleton(plan), max(own["step"] for own in finished.flat)
        for key in ("starting_prey", "mean_growth_rate"):
            fields[key] = variable(key, ("replicate",), [own[key] for own in finished[:, -1]])
        errors = [max(own["budget_error"] for own in levels) for levels in finished]
        fields["budget_error"] = variable("budget_error", ("replicate",), errors)
        assumptions = scenario.conversions() + (plan.survey.assumptions if plan.survey else [])
        if plan.animal:
            assumptions.append(plan.animal.description)
            fields.attrs["own_movement"] = plan.animal.movement
        if step < 0.99 * scenario.time.days / scenario.time.steps:
            assumptions.append(f"Steps of {scenario.time.step:g} d were divided into {step:.3g} d to suit the rates.")
        write_remarks(fields, assumptions, [*warnings, *cautions.before(plan)])
        fields.attrs["step"] = step
        if name == "run" and self._to_be_stored:
            fields.update(function_tables(scenario))
        return self._frames[name].into(fields, self._checkpoints.folder / f"{name}.nc" if self._checkpoints else None)
