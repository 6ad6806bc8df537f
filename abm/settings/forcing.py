"""Settings for what drives the water through time: the sun and the temperature."""

from zoograze.abm.settings.schema import Section, choice, number


class LightSettings(Section):
    """Sunlight at the surface, which multiplies prey growth. It averages 1 at the equator at an equinox."""

    latitude: float | None = number(None, "", "Degrees north. Unset: the light is always 1.", least=-90, most=90)
    cycle: str = choice(("daily-mean", "hourly"), "Whether growth follows each day's mean light, or day and night.")
