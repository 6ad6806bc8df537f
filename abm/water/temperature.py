"""Temperature by depth and time: from a file, or T = deep + (surface - deep) exp(-(z - h) / thermocline).

Above the mixed layer's depth h it is the surface's, which is mean + amplitude × cos(2π (day - warmest day) / year).
A plane lies at the surface.
"""

import math

import numpy as np

from zoograze.abm.domain import Domain
from zoograze.abm.settings import Settings
from zoograze.abm.water.forcing_files import Replay, Series


class Temperature:
    """In degrees Celsius, for each row of the grid."""

    def __init__(self, settings: Settings, domain: Domain, read: Series | None) -> None:
        self._settings, self._year = settings.temperature, settings.time.year
        self._depths = domain.down.centres if domain.has_depth else np.zeros(domain.down.cells)
        self._read = None
        if read:
            self._read = Replay(read, self._depths, settings.time, self._settings.repeat, "temperature")

    def at(self, day: float, layer_depth: float) -> np.ndarray:
        if self._read:
            return self._read.at(day)
        settings = self._settings
        summer = math.cos(2 * math.pi * (day - settings.warmest_day) / self._year)
        surface = (settings.surface or 0.0) + settings.amplitude * summer
        deep = surface if settings.deep is None else settings.deep
        return deep + (surface - deep) * np.exp(np.minimum(layer_depth - self._depths, 0) / settings.thermocline)

    def extremes(self) -> np.ndarray:
        """Temperatures among which are the lowest and the highest that it can reach."""
        if self._read:
            return self._read.series.values
        settings, mean = self._settings, self._settings.surface or 0.0
        deep = mean if settings.deep is None else settings.deep
        return np.array([mean - settings.amplitude, mean + settings.amplitude, deep])

    def factor(self, q10: float, celsius: np.ndarray) -> np.ndarray:
        """Q10^((T - reference) / 10)."""
        return np.exp((celsius - self._settings.reference) * (math.log(q10) / 10))
