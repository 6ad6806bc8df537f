"""Running every replicate and level of a plan."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from zoograze.abm.model import GrazingModel
from zoograze.abm.recording import Frame, Recorder
from zoograze.scenarios import cautions
from zoograze.scenarios.fields import skeleton, variable, write_remarks
from zoograze.scenarios.plan import Plan


def simulate(
    plan: Plan, threads: int | None = None, advanced: Callable[[float], None] = lambda days: None
) -> xr.Dataset:
    """The recorded run. `advanced` is told the model days as they pass, `plan.days` in all."""
    fields, scenario = skeleton(plan), plan.scenario
    budget_errors, longest_step = np.zeros(scenario.replicates), 0.0
    tracks = min(scenario.record.tracks, *(level.grazers.count for level in plan.levels))
    for replicate in range(scenario.replicates):
        for level, settings in enumerate(plan.levels):
            model = GrazingModel(settings, rng=plan.seed(replicate), water=plan.water, threads=threads)
            recorder = Recorder(model, tracks if replicate == 0 else 0)
            for time, frame in enumerate(recorder.frames(plan.frame_ends, advanced), start=level * plan.frames):
                _store(fields, frame, replicate, time)
            budget_errors[replicate] = max(budget_errors[replicate], model.budget_error)
            longest_step = max(longest_step, model.dt)
            recorder.release()
    fields["budget_error"] = variable("budget_error", ("replicate",), budget_errors)
    assumptions = list(plan.water.assumptions) if plan.water else []
    if longest_step < 0.99 * scenario.time.days / scenario.time.steps:
        assumptions.append(
            f"Steps of {scenario.time.step:g} d were divided into {longest_step:.3g} d to suit the rates."
        )
    write_remarks(fields, assumptions, [*cautions.before(plan), *cautions.after(plan, fields, longest_step)])
    return fields


def _store(fields: xr.Dataset, frame: Frame, replicate: int, time: int) -> None:
    volume, times = fields.variables["volume"], fields.sizes["time"]
    for name, values in frame.fields.items():
        if name not in fields.variables:
            empty = np.zeros((fields.sizes["replicate"], times, *volume.shape), np.float32)
            fields[name] = variable(
                name, ("replicate", "time", *map(str, volume.dims)), empty, cell_methods="time: mean"
            )
        fields.variables[name].data[replicate, time] = np.where(volume.data > 0, values.reshape(volume.shape), np.nan)
    for name, values in frame.tracks.items():
        if values.size:
            if name not in fields.variables:
                fields[name] = variable(name, ("time", "agent"), np.zeros((times, values.size), np.float32))
            fields.variables[name].data[time] = values
