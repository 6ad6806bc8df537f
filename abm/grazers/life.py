"""How agents die, and the splitting and merging that keep their number bounded while they grow and die."""

from typing import NamedTuple

import numpy as np

from zoograze.abm.grazers.scattering import Scattering
from zoograze.abm.kernels.living import Deaths
from zoograze.abm.kernels.swarm import Swarm
from zoograze.abm.settings.members import GroupSettings

#: An agent divides above this many times the standard share of biomass, and merges below one over it.
_DRIFT = 2.0


def deaths_in_a_step(group: GroupSettings, scattering: Scattering, step: float) -> Deaths:
    """Quadratic deaths follow the biomass in an agent's cell, less the part of its own that is there by chance.

    Among n agents a cell that are scattered at random, each finds n others, so counting itself too would raise deaths
    by 1 / n. Agents that never leave their cells are their cells' true biomass, and count in full. What decides
    between the two is whether an agent leaves within a lifetime, the time in which deaths even a lump out.
    """
    life, per_volume = group.life, scattering.domain.per_volume.ravel()
    if life.closure == "linear" or not life.mortality:
        return Deaths(life.mortality * step, 0.0, 0.0, per_volume)
    lifetime = 1 / max(life.mortality * group.grazers.biomass, 1e-30)
    return Deaths(0.0, life.mortality * step, scattering.chance_of_leaving(lifetime), per_volume)


class Turnover(NamedTuple):
    """The swarm after splitting and merging, with the ids of the agents that came and went."""

    swarm: Swarm
    born: np.ndarray
    merged: np.ndarray


def turn_over(swarm: Swarm, standard_count: int, next_id: int, seed: int) -> Turnover | None:
    """Halve the heavy agents, and join light ones in pairs. None if there are neither."""
    standard = swarm.biomass.sum() / standard_count
    heavy = np.flatnonzero(swarm.biomass > _DRIFT * standard)
    first, second = _pairs(swarm, standard / _DRIFT, crowded=swarm.id.size > _DRIFT * standard_count)
    if not heavy.size and not first.size:
        return None
    # The survivor is drawn in proportion to biomass, so on average no biomass changes place or state.
    together = swarm.biomass[first] + swarm.biomass[second]
    swap = np.random.default_rng(seed).random(first.size) * together > swarm.biomass[first]
    kept, gone = np.where(swap, second, first), np.where(swap, first, second)
    swarm.biomass[kept] = together
    swarm.biomass[heavy] /= 2
    born = (next_id + np.arange(heavy.size)).astype(np.uint32)
    # The new halves fill the gaps, and so do the last agents if the swarm shrinks. All others keep their rows.
    before, size = swarm.id.size, swarm.id.size + heavy.size - gone.size
    gaps = np.concatenate([gone[gone < size], np.arange(before, size)])
    filling = np.concatenate([heavy, np.setdiff1d(np.arange(size, before), gone)])
    after = Swarm(*(np.concatenate([values[:size], values[: max(size - before, 0)]]) for values in swarm))
    for old, new in zip(swarm, after, strict=True):
        new[gaps] = old[filling]
    after.id[gaps[: heavy.size]] = born
    return Turnover(after, born, swarm.id[gone])


def _pairs(swarm: Swarm, limit: float, crowded: bool) -> tuple[np.ndarray, np.ndarray]:
    """Light agents that share a cell or, in a crowded swarm, follow one another in the order of cells."""
    light = np.flatnonzero((swarm.biomass < limit) & (swarm.biomass > 0))
    light = light[np.argsort(swarm.cell[light], kind="stable")]
    place = np.zeros_like(light) if crowded else swarm.cell[light]
    rank = np.arange(light.size) - np.searchsorted(place, place)
    second = np.flatnonzero(rank % 2)
    return light[second - 1], light[second]
