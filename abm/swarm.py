"""The agents' state, one array a trait."""

from typing import NamedTuple

import numpy as np

from zoograze.abm.domain import Domain

BYTES_PER_AGENT = 84


class Swarm(NamedTuple):
    """Positions are in cells from the grid's corner. Amounts eaten are per unit of the agent's biomass."""

    id: np.ndarray
    x: np.ndarray
    y: np.ndarray
    cell: np.ndarray  #: index into a flattened field
    biomass: np.ndarray  #: what the agent adds to the domain's mean, mmol C m-3
    gut: np.ndarray  #: fullness, from 0 to 1
    handling: np.ndarray  #: days still needed for the last item
    search: np.ndarray  #: searching still needed for the next item, in mean search times
    intake: np.ndarray  #: rate over the last step, per day
    felt: np.ndarray  #: running mean of intake, kept by rules that sense it
    eaten: np.ndarray  #: total since the start


def release(count: int, biomass: float, density: np.ndarray, domain: Domain, rng: np.random.Generator) -> Swarm:
    """Place agents in proportion to `density`.

    Sampling is systematic: each cell gets its due number to within one agent, so the start adds no
    patchiness of its own.
    """
    due = np.cumsum(density * domain.volume)
    below = np.floor(due / due[-1] * count + rng.random()).astype(np.int64).clip(max=count)
    cell = np.repeat(np.arange(due.size, dtype=np.uint32), np.diff(below, prepend=0))
    inside = 1 - 1e-9  # keeps rounding from pushing an agent onto its cell's far edge
    return Swarm(
        np.arange(count),
        cell % domain.across.cells + inside * rng.random(count),
        cell // domain.across.cells + inside * rng.random(count),
        cell,
        np.full(count, biomass / count),
        *(np.zeros(count) for _ in range(6)),
    )
