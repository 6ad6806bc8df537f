"""Settings for what drives the water through time: the sun and the temperature."""

from zoograze.abm.settings.schema import Section, choice, flag, number, text


class LightSettings(Section):
    """Sunlight at the surface, which multiplies prey growth. It averages 1 at the equator at an equinox."""

    latitude: float | None = number(None, "", "Degrees north. Unset: the light is always 1.", least=-90, most=90)
    cycle: str = choice(("daily-mean", "hourly"), "Whether growth follows each day's mean light, or day and night.")


class TemperatureSettings(Section):
    """Temperature, in degrees Celsius. It multiplies a rate by Q10^((T − reference) / 10)."""

    surface: float | None = number(
        None, "", "The year's mean at the surface. Unset, and without a file: no effect.", least=-3, most=45
    )
    amplitude: float = number(0.0, "", "How far the surface rises above that mean, and falls below it.", most=25)
    warmest_day: float = number(230.0, "d", "Day of the year on which the surface is warmest.", most=1e6)
    deep: float | None = number(None, "", "Far below the mixed layer. Unset: as at the surface.", least=-3, most=45)
    thermocline: float = number(
        50.0, "m", "Below the mixed layer, the difference from `deep` falls e-fold in this distance.", least=1e-6
    )
    file: str | None = text(None, "Temperature by depth and time, which takes the place of the formula.", "a path")
    repeat: bool = flag(False, "Whether the file's year, or years, repeat.")
    reference: float = number(
        20.0, "", "The temperature at which the rates of growth and feeding hold as given.", least=-3, most=45
    )
    growth_q10: float = number(2.0, "", "Factor on prey growth for each 10 degrees.", least=0.1, most=10)
    feeding_q10: float = number(2.0, "", "Factor on intake, at any prey, for each 10 degrees.", least=0.1, most=10)

    @property
    def given(self) -> bool:
        """Whether the water has a temperature at all."""
        return self.surface is not None or self.file is not None

    @property
    def affects_feeding(self) -> bool:
        return self.given and self.feeding_q10 != 1
