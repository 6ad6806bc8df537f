"""What the water holds besides prey. A pool listed here is mixed, carried, sunk, recorded, resumed and budgeted."""

from zoograze.abm.settings import Settings
from zoograze.abm.water.pools.detritus import Detritus
from zoograze.abm.water.pools.nutrient import Nutrient
from zoograze.abm.water.pools.pool import Pool

#: In the order in which they are offered what dies.
POOLS: list[type[Pool]] = [Detritus, Nutrient]


def pools_in(settings: Settings) -> list[type[Pool]]:
    return [pool for pool in POOLS if pool.start(settings) is not None]
