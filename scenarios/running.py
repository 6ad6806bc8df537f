"""Running every replicate and level of a plan."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from zoograze.abm.model import GrazingModel
from zoograze.abm.recording import Frame, Recorder
from zoograze.scenarios import cautions
from zoograze.scenarios.fields import skeleton, variable, write_remarks
from zoograze.scenarios.plan import Plan, agents_in


def simulate(
    plan: Plan,
    threads: int | None = None,
    advanced: Callable[[float], None] = lambda days: None,
    warnings: Sequence[str] = (),
) -> xr.Dataset:
    """The recorded run. `advanced` is told the model days as they pass, `plan.days` in all."""
    fields, scenario = skeleton(plan), plan.scenario
    longest_step = 0.0
    tracks = min(scenario.record.tracks, *(agents_in(level) for level in plan.levels))
    figures = [{"budget_error": 0.0} for _ in range(scenario.replicates)]
    for replicate, own in enumerate(figures):
        for level, settings in enumerate(plan.levels):
            model = GrazingModel(settings, rng=plan.seed(replicate), water=plan.water(level), threads=threads)
            recorder = Recorder(model, tracks if replicate == 0 else 0)
            own |= recorder.starting_state()
            for time, frame in enumerate(recorder.frames(plan.frame_ends, advanced), start=level * plan.frames):
                _store(fields, frame, replicate, time)
            own["budget_error"] = max(own["budget_error"], model.budget_error)
            longest_step = max(longest_step, model.dt)
            recorder.release()
    for name in figures[0]:
        fields[name] = variable(name, ("replicate",), [own[name] for own in figures])
    assumptions = scenario.conversions() + (plan.survey.assumptions if plan.survey else [])
    if longest_step < 0.99 * scenario.time.days / scenario.time.steps:
        assumptions.append(
            f"Steps of {scenario.time.step:g} d were divided into {longest_step:.3g} d to suit the rates."
        )
    write_remarks(fields, assumptions, [*warnings, *cautions.before(plan), *cautions.after(plan, fields, longest_step)])
    return fields


def _store(fields: xr.Dataset, frame: Frame, replicate: int, time: int) -> None:
    volume, times = fields.variables["volume"], fields.sizes["time"]
    for name, values in frame.fields.items():
        values = values.reshape(*values.shape[:-2], *volume.shape)
        if name not in fields.variables:
            members = (name.rpartition("_by_")[2],) if "_by_" in name else ()
            empty = np.zeros((fields.sizes["replicate"], times, *values.shape), np.float32)
            dims = ("replicate", "time", *members, *map(str, volume.dims))
            fields[name] = variable(name, dims, empty, cell_methods="time: mean")
        fields.variables[name].data[replicate, time] = values
    for name, values in frame.tracks.items():
        if values.size:
            if name not in fields.variables:
                fields[name] = variable(name, ("time", "agent"), np.zeros((times, values.size), np.float32))
            fields.variables[name].data[time] = values
