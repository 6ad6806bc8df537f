"""The nutrient. Prey takes it up as it grows, and what dies becomes nutrient again at once."""

from zoograze.abm.settings import Settings
from zoograze.abm.water.pools.pool import Pool


class Nutrient(Pool):
    name = "nutrient"
    meaning = "nutrient, as the carbon that it can make"
    share_of_remains = 1.0

    @staticmethod
    def start(settings: Settings) -> float | None:
        return settings.nutrient.mean
