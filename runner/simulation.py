"""Running every replicate and level of one plan after another, with checkpoints."""

from __future__ import annotations

import re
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
from zoograze.runner.own_animal import OwnAnimal
from zoograze.runner.plan import Plan, agents_in


class Simulation:
    """With `checkpoints`, frames stream to its folder and the work carries on from where that left off.

    A resumed simulation must be asked for the same plans in the same order. `advanced` is told the model days as they
    pass.
    """

    def __init__(
        self,
        animal: OwnAnimal | None = None,
        threads: int | None = None,
        checkpoints: Checkpoints | None = None,
        advanced: Callable[[float], None] = lambda days: None,
    ) -> None:
        self._animal, self._threads, self._checkpoints, self._advanced = animal, threads, checkpoints, advanced
        self._as_given = Fingerprint(animal.agent_class) if animal else None
        stored = checkpoints.progress if checkpoints else {}
        #: For each model finished so far: its step, budget error and starting state, or why it failed.
        self._finished: list[dict[str, Any]] = stored.get("finished", [])
        self._models_asked_for = 0
        #: Further results, by name, which the checkpoints keep.
        self.kept: dict[str, Any] = stored.get("kept", {})
        try:
            self._frames = {name: self._new_frames(name, index) for name, index in stored.get("frames", {}).items()}
        except InputError as error:
            raise Checkpoints.refusal(str(error)) from None

    def record(self, name: str, plan: Plan, warnings: Sequence[str] = (), more: xr.Dataset | None = None) -> xr.Dataset:
        """The fields of a plan, with the variables and attributes of `more`."""
        layout, frames = skeleton(plan), self._frames.setdefault(name, self._new_frames(name))
        models = list(product(range(plan.scenario.replicates), range(len(plan.levels))))
        first = self._models_asked_for
        self._models_asked_for += len(models)
        done = self._finished[first : first + len(models)]
        self._advanced(plan.days * len(done) / len(models))
        if done and "failed" in done[-1]:
            raise InputError(done[-1]["failed"])
        try:
            with plan.placing_errors():
                for replicate, level in models[len(done) :]:
                    self._finished.append(self._run_model(plan, frames, replicate, level))
        except InputError as error:
            self._finished += [{"failed": str(error)}] * (first + len(models) - len(self._finished))
            raise
        finished = np.array(self._finished[first : first + len(models)]).reshape(plan.scenario.replicates, -1)
        fields = _described(layout, plan, finished, warnings)
        if more is not None:
            fields = fields.assign(more.data_vars).assign_attrs(more.attrs)
        return frames.into(fields, self._checkpoints.folder / f"{name}.nc" if self._checkpoints else None)

    def offer_checkpoint(self, last: bool = False) -> None:
        """Between models. The `last` one is written whether or not it is due."""
        if self._checkpoints:
            self._checkpoints.offer(partial(self._snapshot, None, last), now=last)

    def close(self) -> None:
        for frames in self._frames.values():
            frames.close()

    def _new_frames(self, name: str, index: dict[str, Any] | None = None) -> Frames:
        if not re.fullmatch(r"[\w-]+", name):
            raise InputError("The checkpoint is damaged.")
        return Frames(self._checkpoints.folder / name if self._checkpoints else None, index)

    def _run_model(self, plan: Plan, frames: Frames, replicate: int, level: int) -> dict[str, float]:
        model, checkpoints = plan.model(level, replicate, self._threads), self._checkpoints
        tracks = min(plan.scenario.record.tracks, *map(agents_in, plan.levels if plan.varied else plan.levels[:1]))
        recorder = Recorder(model, tracks if replicate == 0 else 0)
        start, shape = recorder.starting_state(), [axis.cells for axis in plan.domain.axes[::-1]]
        if checkpoints and (arrays := checkpoints.arrays):
            if "own" in arrays:
                restore_own(model, arrays["own"].tobytes().decode(), partial(restore, model, arrays))
            else:
                restore(model, arrays)
            recorder.restore(arrays)
            checkpoints.arrays = {}
            self._advanced(plan.scenario.time.settle + model.day)
        for days, frame in recorder.run(plan.frame_ends):
            if frame is not None:
                for field, values in frame.fields.items():
                    frames.append(field, values.reshape(*values.shape[:-2], *shape))
                for track, values in frame.tracks.items():
                    frames.append(track, values)
            self._advanced(days)
            if checkpoints:
                checkpoints.offer(partial(self._snapshot, (model, recorder)))
        figures = start | {"budget_error": model.budget_error, "step": model.dt}
        if model.currents:
            figures |= {"current_speed": model.currents.speed, "numerical_mixing": model.currents.numerical_mixing}
        recorder.release()
        return figures

    def _snapshot(
        self, midway: tuple[GrazingModel, Recorder] | None, last: bool = False
    ) -> tuple[dict[str, Any], Mapping[str, np.ndarray]]:
        """How far the work has come, and the state of the model that it is `midway` through."""
        for frames in self._frames.values():
            frames.flush()
        indexes = {name: frames.index for name, frames in self._frames.items()}
        progress: dict[str, Any] = {"finished": self._finished, "frames": indexes, "kept": self.kept}
        arrays = state_of(midway[0]) | midway[1].state() if midway else {}
        if self._animal and self._as_given and not last:
            try:
                if changed := self._as_given.first_change(Fingerprint(self._animal.agent_class)):
                    raise CannotBeKept(
                        f"`{changed}` changes as it runs, and a checkpoint keeps only the agents' own attributes, "
                        "`self.random` and `self.rng`"
                    )
                if midway:
                    arrays["own"] = np.frombuffer(own_state(midway[0]).encode(), np.uint8)
            except CannotBeKept as why:
                progress["cannot_resume"] = f"A run of {self._animal.name} cannot be resumed exactly: {why}."
        return progress, arrays


def _described(fields: xr.Dataset, plan: Plan, finished: np.ndarray, warnings: Sequence[str]) -> xr.Dataset:
    """All of a dataset but its frames. `finished` is indexed [replicate, level]."""
    scenario, step = plan.scenario, max(own["step"] for own in finished.flat)
    for key in ("starting_prey", "mean_growth_rate"):
        fields[key] = variable(key, ("replicate",), [own[key] for own in finished[:, -1]])
    errors = [max(own["budget_error"] for own in levels) for levels in finished]
    fields["budget_error"] = variable("budget_error", ("replicate",), errors)
    assumptions = scenario.conversions() + (plan.survey.assumptions if plan.survey else [])
    assumptions += plan.forcing.assumptions
    if scenario.temperature.affects_feeding:
        assumptions.append(
            f"Every curve, with its m and K, is that at {scenario.temperature.reference:g} C. At a temperature T, "
            f"multiply grazing by {scenario.temperature.feeding_q10:g}^((T - {scenario.temperature.reference:g}) / 10)."
        )
    if plan.animal:
        assumptions.append(plan.animal.description)
        fields.attrs["own_movement"] = plan.animal.movement
    if step < 0.99 * scenario.time.days / scenario.time.steps:
        assumptions.append(f"Steps of {scenario.time.step:g} d were divided into {step:.3g} d to suit the rates.")
    if "current_speed" in finished.flat[0]:
        as_read = plan.survey.current_speed if plan.survey else None
        fields.attrs["current_speed"] = finished.flat[0]["current_speed"] if as_read is None else as_read
        smearing = fields.attrs["numerical_mixing"] = float(np.mean([own["numerical_mixing"] for own in finished.flat]))
        if smearing > scenario.mixing.horizontal and fields.attrs["current_speed"]:
            warnings = [
                *warnings,
                f"The grid smears the prey as a diffusivity of about {smearing:.2g} m2/d would, which is more than the "
                f"{scenario.mixing.horizontal:g} asked for. So the finest patches are set by the cells' size. "
                "Use finer cells, or raise mixing.horizontal.",
            ]
    write_remarks(fields, assumptions, [*warnings, *cautions.before(plan)])
    fields.attrs["step"] = step
    return fields
