"""Splitting and merging, which keep the number of agents bounded while grazers grow and die."""

from typing import NamedTuple

import numpy as np

from zoograze.abm.kernels.swarm import Swarm

#: An agent divides above this many times the standard share of biomass, and merges below one over it.
_DRIFT = 2.0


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
    stays = np.ones(swarm.id.size, bool)
    stays[gone] = False
    rows = np.concatenate([np.flatnonzero(stays), heavy])
    after = Swarm(*[values.take(rows, axis=0) for values in swarm])
    born = (next_id + np.arange(heavy.size)).astype(np.uint32)
    after.id[rows.size - heavy.size :] = born
    return Turnover(after, born, swarm.id[gone])


def _pairs(swarm: Swarm, limit: float, crowded: bool) -> tuple[np.ndarray, np.ndarray]:
    """Light agents that share a cell or, in a crowded swarm, follow one another in the order of cells."""
    light = np.flatnonzero((swarm.biomass < limit) & (swarm.biomass > 0))
    light = light[np.argsort(swarm.cell[light], kind="stable")]
    place = np.zeros_like(light) if crowded else swarm.cell[light]
    rank = np.arange(light.size) - np.searchsorted(place, place)
    second = np.flatnonzero(rank % 2)
    return light[second - 1], light[second]
