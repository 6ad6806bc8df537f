"""What drives the water through time: light, vertical mixing and temperature, each at the middle of a step.

Prey growth is multiplied by light × Q10^((T - reference) / 10), and intake by the same power of its own Q10.
All follow from the day alone, so a checkpoint keeps nothing of them.
"""

import math

import numpy as np

from zoograze.abm import sun
from zoograze.abm.domain import Domain
from zoograze.abm.errors import InputError
from zoograze.abm.settings import Settings
from zoograze.abm.water.forcing_files import ForcingFiles
from zoograze.abm.water.seasonal_mixing import SeasonalMixing
from zoograze.abm.water.temperature import Temperature


class Forcing:
    """The present step's forcing. Whatever a scenario does not ask for is None."""

    def __init__(self, settings: Settings, domain: Domain, files: ForcingFiles | None) -> None:
        files = files or ForcingFiles()
        unread_mixing = settings.mixing.file is not None and not (files.diffusivity or files.layer_depth)
        if unread_mixing or (settings.temperature.file is not None and not files.temperature):
            raise InputError(
                "mixing.file or temperature.file is set: pass what it holds as forcing=zoograze.read_forcing(scenario)."
            )
        self._settings, self._columns, self._is_forced = settings, domain.across.cells, settings.forced
        self.mixing = SeasonalMixing(settings, domain, files) if settings.mixing.seasonal else None
        self._temperature = Temperature(settings, domain, files.temperature) if settings.temperature.given else None
        #: Degrees Celsius by row and column.
        self.temperature: np.ndarray | None = None
        #: The factor on prey growth: one number, or one by row and column.
        self.growth: float | np.ndarray | None = None
        #: The factor on intake, by row and column.
        self.feeding: np.ndarray | None = None

    def turn_to(self, day: float, step: float) -> None:
        """Set the forcing for the step that starts on this day of the run."""
        if not self._is_forced:
            return
        settings, middle = self._settings, self._settings.time.start_day + day + step / 2
        if self.mixing:
            self.mixing.turn_to(middle, step)
        self.growth = None if settings.light.latitude is None else settings.light_at(day, step)
        if self._temperature:
            by_row = self._temperature.at(middle, self.mixing.layer_depth(middle) if self.mixing else 0.0)
            self.temperature = by_row[:, None].repeat(self._columns, axis=1)
            warmth = self._temperature.factor(settings.temperature.growth_q10, self.temperature)
            self.growth = warmth if self.growth is None else warmth * self.growth
            if settings.temperature.affects_feeding:
                self.feeding = self._temperature.factor(settings.temperature.feeding_q10, self.temperature)

    def most_growth(self) -> float:
        """The largest factor on growth, in the year's brightest light and its best temperature."""
        light, year, brightest = self._settings.light, self._settings.time.year, 1.0
        if light.latitude is not None and light.cycle == "hourly":
            brightest = math.pi
        elif light.latitude is not None:
            brightest = max(sun.daily_light(light.latitude, day, year) for day in np.linspace(0, year, 74).tolist())
        return brightest * self._largest_factor(self._settings.temperature.growth_q10)

    def most_feeding(self) -> float:
        """The largest factor on intake."""
        return self._largest_factor(self._settings.temperature.feeding_q10)

    def longest_step(self) -> float:
        """Day and night are resolved to an hour, and the seasons to a day."""
        light = self._settings.light
        if light.latitude is not None and light.cycle == "hourly":
            return 1 / 24
        return 1.0 if self._settings.forced else math.inf

    def _largest_factor(self, q10: float) -> float:
        return float(self._temperature.factor(q10, self._temperature.extremes()).max()) if self._temperature else 1.0
