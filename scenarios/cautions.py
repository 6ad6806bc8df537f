"""Warnings about a run whose numbers may not mean what they seem to."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from zoograze.abm.movement import RULES
from zoograze.scenarios.plan import Plan

_STEADY_WITHIN = 0.02
_HEAVY_GRAZING = 0.3


def before(plan: Plan) -> Iterator[str]:
    """What the settings alone show."""
    scenario, domain = plan.scenario, plan.domain
    time, movement, growth = scenario.time, scenario.movement, scenario.growth
    gathers = RULES[movement.rule].seeks_food and scenario.prey.pattern != "uniform"
    if scenario.grazers.start == "settled" and movement.rule == "ideal-free":
        reach = domain.spread(movement.motility, time.settle + time.days)[-len(domain.axes) :]
        if narrow := [(axis, r) for axis, r in zip(domain.axes, reach, strict=True) if r < 1 < axis.cells]:
            axis, cells = narrow[0]
            yield (
                f"Cells are too wide for an animal to swim across: {axis.spacing:,.4g} m along {axis.name}, where it "
                f"wanders about {cells * axis.spacing:.3g} m in this run. So the aggregation is assumed rather than "
                "emergent. --set movement.rule=random gives the answer without it."
            )
    elif gathers and not time.settle and scenario.curve.source != "steady-states":
        yield (
            "The agents start evenly spread in patchy water. While they gather, clearance changes for that "
            "reason alone. Set time.settle to let them gather first."
        )
    if not domain.has_depth and (growth.attenuation or growth.self_shading or scenario.mixing.vertical):
        yield "A plane has no depth, so growth.attenuation, growth.self_shading and mixing.vertical do nothing."


def after(plan: Plan, fields: xr.Dataset, dt: float) -> Iterator[str]:
    """What the recorded fields show."""
    scenario = plan.scenario
    prey, grazing, volume = (fields[name].variable for name in ("prey", "grazing", "volume"))
    means, eaten, weighted = np.zeros(prey.shape[1]), 0.0, 0.0
    for frame in range(means.size):
        here, meal = prey[:, frame].to_numpy().astype(float), grazing[:, frame].to_numpy().astype(float)
        means[frame] = np.nansum(here * volume.to_numpy())
        eaten += np.nansum(meal)
        weighted += np.sum(meal[here > 0] ** 2 / here[here > 0])
    if scenario.prey.depletion and weighted * dt > _HEAVY_GRAZING * eaten:
        yield (
            f"Where they feed, the grazers take about {min(weighted * dt / eaten, 1):.0%} of a cell's prey in one "
            "step, so the result depends on the step. Shorten time.step, or raise grazers.count."
        )
    if scenario.curve.source == "steady-states" and plan.frames >= 2 * plan.window:
        windows = means.reshape(-1, plan.frames)[:, -2 * plan.window :].reshape(-1, 2, plan.window)
        earlier, later = windows.mean(axis=2).T
        if (moving := np.abs(later - earlier) > _STEADY_WITHIN * later).any():
            values = ", ".join(f"{value:g}" for value in np.array(scenario.curve.levels)[moving])
            yield f"Mean prey was still changing at {plan.varied} = {values}. Raise time.days to reach steady states."
