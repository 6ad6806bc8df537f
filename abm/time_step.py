"""How finely a step must be divided for the rates in a scenario."""

import math
from collections.abc import Sequence

import numpy as np

from zoograze.abm.errors import InputError
from zoograze.abm.grazers.animals import Animals
from zoograze.abm.settings import Settings
from zoograze.abm.water.body import WaterBody

_MOST_SUBSTEPS = 1000
_MOST_CHANGE_IN_A_STEP = 0.05
#: Water that has been spun up may take twice the step: its growth is nearly balanced, so errors do not compound.
_MOST_GROWTH, _MOST_GROWTH_IF_SETTLED = 0.1, 0.2
_PREY_TRIED = np.geomspace(1e-3, 1e4, 71)


def _for_rate(rate: float, most: float = _MOST_CHANGE_IN_A_STEP) -> float:
    return most / rate if rate else math.inf


def substeps(settings: Settings, water: WaterBody, groups: Sequence[Animals]) -> int:
    """The number of equal parts to take for each `time.step`."""
    prey, mixer, currents, forcing = water.prey, water.mixer, water.currents, water.forcing
    clearing, living, warmest = 0.0, 0.0, forcing.most_feeding()
    for group in groups:
        biomass, life = group.settings.grazers.biomass, group.settings.life
        if life.enabled:
            # Of a nutrient that is held at depth, little is ever in the light.
            held = prey.contents.supplied if settings.nutrient.deep is None else prey.mean(prey.values) + biomass
            most = max(held, biomass)
            biomass = max(biomass, most / 4 if "nutrient" in prey.contents.pools else 0)
            intake = max(float(mixture.intake(_PREY_TRIED.clip(max=most)).max()) for mixture in group.bottle.mixtures)
            deaths = life.mortality * (biomass if life.closure == "quadratic" else 1)
            living = max(living, life.assimilation * intake * warmest, deaths)
        clearing += biomass * max(float(mixture.clearance(_PREY_TRIED).max()) for mixture in group.bottle.mixtures)
    clearing *= warmest
    growing = max(growth.fastest(*forcing.most_growth()) for growth in prey.growth)
    limits = {
        "growth.rate": _for_rate(growing, _MOST_GROWTH_IF_SETTLED if settings.time.spin_up_years else _MOST_GROWTH),
        "the light and the seasons": forcing.longest_step(),
        "the currents": currents.longest_step() if currents else math.inf,
        "the mixing": mixer.longest_step(),
        "the swimming (movement.motility and movement.speed)": min(group.rule.longest_step() for group in groups),
        "the grazing (grazers.biomass times the capture efficiency)": _for_rate(clearing * settings.prey.depletion),
        "the grazers' growth and mortality": _for_rate(living),
    }
    cause, longest = min(limits.items(), key=lambda limit: limit[1])
    count = max(1, math.ceil(settings.time.days / settings.time.steps / longest - 1e-6))
    if count > _MOST_SUBSTEPS:
        raise InputError(
            f"time.step = {settings.time.step:g} d is too long for {cause}, which on this grid needs steps "
            f"of {longest:.2g} d. Lower that rate, or set time.step to at most {longest * _MOST_SUBSTEPS:.2g}."
        )
    return count
