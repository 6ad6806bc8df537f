"""Detritus: dD/dt = share × (all that dies or is not digested) - remineralisation × D - sinking × dD/dz."""

import math

from zoograze.abm.domain import Domain
from zoograze.abm.settings import Settings
from zoograze.abm.water.pools.pool import Pool, Surrounding


class Detritus(Pool):
    name = "detritus"
    meaning = "carbon of dead and undigested matter"

    def __init__(self, settings: Settings, domain: Domain) -> None:
        self.sinking, self.share_of_remains = settings.detritus.sinking, settings.detritus.share
        self._rate = settings.detritus.remineralisation

    @staticmethod
    def start(settings: Settings) -> float | None:
        return 0.0 if settings.detritus.share else None

    def change(self, water: Surrounding, step: float) -> None:
        detritus = water[self.name]
        decayed = detritus * -math.expm1(-self._rate * step)
        detritus -= decayed
        water.recycle(decayed, after=self.name)
