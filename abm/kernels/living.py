"""The compiled loop in which grazers grow and die."""

import numpy as np

from zoograze.abm.kernels.compiled import Piece, kernel
from zoograze.abm.kernels.swarm import Swarm


@kernel
def live(
    piece: Piece, swarm: Swarm, meal_share: np.ndarray, survival: np.ndarray, assimilation: float, step: float
) -> None:
    """Turn each agent's meal into biomass, take its deaths, and add up by cell all that it did not keep.

    `meal_share` is the part of its intake that each agent got, and is empty where none was rationed.
    """
    for i in range(piece.first, piece.end):
        before, cell = swarm.biomass[i], swarm.cell[i]
        meal = np.float64(swarm.intake[i]) * before * step * (meal_share[i] if meal_share.size else 1.0)
        swarm.biomass[i] = (before + assimilation * meal) * survival[cell]
        piece.sums[cell] += max(before + meal - swarm.biomass[i], 0.0)
