"""Running every replicate and level of a plan, and of its control."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from zoograze.abm.errors import InputError
from zoograze.abm.model import GrazingModel
from zoograze.abm.recording import Recorder
from zoograze.abm.state import restore, state_of
from zoograze.analysis.remarks import write_remarks
from zoograze.runner import cautions
from zoograze.runner.checkpoints import Checkpoints
from zoograze.runner.fields import skeleton, variable
from zoograze.runner.frames import Frames
from zoograze.runner.plan import Plan, agents_in
from zoograze.runner.recorded import RecordedRun


class Simulation:
    """With `checkpoints`, frames stream to its folder and the run carries on from where that left off."""

    def __init__(self, plan: Plan, threads: int | None = None, checkpoints: Checkpoints | None = None) -> None:
        self._plans = {"run": plan} | ({"control": control} if (control := plan.control) else {})
        self._threads, self._checkpoints = threads, checkpoints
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
                self._finished.append(self._run_model(name, replicate, level, advanced))
            if self._checkpoints:
                self._checkpoints.offer(lambda: self._snapshot({}), now=True)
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
        model = GrazingModel(
            plan.levels[level], rng=plan.seed(replicate), water=plan.water(level), threads=self._threads
        )
        tracks = min(plan.scenario.record.tracks, *map(agents_in, plan.levels if plan.varied else plan.levels[:1]))
        recorder = Recorder(model, tracks if replicate == 0 else 0)
        start, shape = recorder.starting_state(), [axis.cells for axis in plan.domain.axes[::-1]]
        if checkpoints and checkpoints.arrays:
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
                checkpoints.offer(lambda: self._snapshot(state_of(model) | recorder.state()))
        figures = start | {"budget_error": model.budget_error, "step": model.dt}
        recorder.release()
        return figures

    def _snapshot(self, arrays: Mapping[str, np.ndarray]) -> tuple[dict[str, Any], Mapping[str, np.ndarray]]:
        for frames in self._frames.values():
            frames.flush()
        return {"finished": self._finished, "frames": {name: own.index for name, own in self._frames.items()}}, arrays

    def _fields(self, name: str, finished: np.ndarray, warnings: Sequence[str]) -> xr.Dataset:
        """`finished` is indexed [replicate, level]."""
        plan, scenario = self._plans[name], self._plans[name].scenario
        fields, step = skeleton(plan), max(own["step"] for own in finished.flat)
        for key in ("starting_prey", "mean_growth_rate"):
            fields[key] = variable(key, ("replicate",), [own[key] for own in finished[:, -1]])
        errors = [max(own["budget_error"] for own in levels) for levels in finished]
        fields["budget_error"] = variable("budget_error", ("replicate",), errors)
        assumptions = scenario.conversions() + (plan.survey.assumptions if plan.survey else [])
        if step < 0.99 * scenario.time.days / scenario.time.steps:
            assumptions.append(f"Steps of {scenario.time.step:g} d were divided into {step:.3g} d to suit the rates.")
        write_remarks(fields, assumptions, [*warnings, *cautions.before(plan)])
        fields.attrs["step"] = step
        return self._frames[name].into(fields, self._checkpoints.folder / f"{name}.nc" if self._checkpoints else None)
