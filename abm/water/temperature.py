"""Temperature by depth and time: from a file, or T = deep + (surface - deep) exp(-(z - h) / thermocline).

Above the mixed layer's depth h it is the surface's, which is mean + amplitude × cos(2π (day - warmest day) / year).
A plane lies at the surface. In stratified water, a file that has one depth gives the surface's in this formula.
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
        #: Whether a file gives all depths, or else only the surface.
        self.is_read_whole = read is not None and not (self._settings.stratified and read.depths.size == 1)
        self._deep = self._settings.deep
        if self._deep is None and self._settings.stratified:
            self._deep = float(self._surface_extremes().min())

    def at(self, day: float, layer_depth: float) -> np.ndarray:
        settings = self._settings
        if self._read and self.is_read_whole:
            return self._read.at(day)
        if self._read:
            surface = float(self._read.at(day)[0])
        else:
            summer = math.cos(2 * math.pi * (day - settings.warmest_day) / self._year)
            surface = (settings.surface or 0.0) + settings.amplitude * summer
        deep = surface if self._deep is None else self._deep
        return deep + (surface - deep) * np.exp(np.minimum(layer_depth - self._depths, 0) / settings.thermocline)

    def extremes(self) -> np.ndarray:
        """Temperatures among which are the lowest and the highest that it can reach."""
        if self.is_read_whole or self._deep is None:
            return self._surface_extremes()
        return np.append(self._surface_extremes(), self._deep)

    def _surface_extremes(self) -> np.ndarray:
        mean, amplitude = self._settings.surface or 0.0, self._settings.amplitude
        return self._read.series.values if self._read else np.array([mean - amplitude, mean + amplitude])

    def factor(self, q10: float, celsius: np.ndarray) -> np.ndarray:
        """Q10^((T - reference) / 10)."""
        return np.exp((celsius - self._settings.reference) * (math.log(q10) / 10))
