"""The warning that a run has too few agents, and the rule of thumb behind it."""

import math
from collections.abc import Iterator

import numpy as np

from zoograze.abm.grazers.scattering import Scattering
from zoograze.abm.settings.members import GroupSettings
from zoograze.abm.water.currents import Currents
from zoograze.runner.planning.plan import Plan

_TOLERATED_BIAS = 0.01
#: Runs set against their continuum give factors from 0.4 to 3. This one errs toward warning.
_FACTOR = 2.5


def too_few_agents(plan: Plan, group: GroupSettings) -> Iterator[str]:
    cells, count = int(np.count_nonzero(plan.domain.volume)), group.grazers.count
    enough = math.ceil(max(cells, count * self_depletion(plan, group) / _TOLERATED_BIAS))
    if plan.scenario.prey.depletion and count < enough:
        yield (
            f"The result is biased by too few agents: raise grazers.count to about {float(f'{enough:.2g}'):,.0f}. "
            f"There are {count:,} in {cells:,} cells, and each depletes the water around it."
        )
    elif count < cells / 10:
        yield (
            f"The curves of small blocks are noisy, with too few agents for the grid: {count:,} in {cells:,} cells. "
            "Raise grazers.count."
        )


def self_depletion(plan: Plan, group: GroupSettings) -> float:
    """The relative bias that comes from an agent feeding on water that it has itself depleted: 2.5 c T / n.

    c is the share of prey cleared a day, and T the shorter of a day and 1 / c. n is the number of agents in the water
    over which swimming, mixing and currents spread one agent's meals in that time.
    """
    scenario, domain, currents = plan.scenario, plan.domain, None
    if not scenario.prey.depletion:
        return 0.0
    if scenario.currents.pattern != "none":
        currents = Currents.of(scenario.currents, domain, plan.survey.flow if plan.survey else None, seed=0)
    response = group.feeding.bottle(len(scenario.kinds) or 1).mixtures[-1]
    clearing = float(response.clearance(np.geomspace(1e-3, 1e3, 25)).max()) * group.grazers.biomass
    time = min(1.0, scenario.time.days, 1 / max(clearing, 1e-30))
    scattering = Scattering.of(group.movement, scenario.mixing, domain, currents)
    if not (scattering.chance_of_leaving(time) or currents or scenario.mixing.seasonal or plan.own_movement):
        return 0.0  # agents that keep to their cells stay as evenly spread as they began
    neighbours = group.grazers.count * scattering.cells_fed_on(time) / np.count_nonzero(domain.volume)
    return float(_FACTOR * clearing * time / neighbours)
