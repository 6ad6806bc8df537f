"""Light at the surface: L = π max(0, sin φ sin δ + cos φ cos δ cos h).

φ is the latitude, h the hour angle (0 at noon), and δ the sun's declination, -23.44° cos(2π (day + 10) / year).
The factor π makes L average 1 over a day at the equator at an equinox. The sky is clear and the orbit a circle.
"""

import math

_TILT = math.radians(23.44)
#: The northern winter's solstice comes this share of a year before 1 January.
_SOLSTICE = 10 / 365


def _heights(latitude: float, day: float, year: float) -> tuple[float, float, float]:
    """The sun's height as steady + swing × cos h, and the hour angle of sunset."""
    declination = -_TILT * math.cos(2 * math.pi * (day / year + _SOLSTICE))
    steady = math.sin(math.radians(latitude)) * math.sin(declination)
    swing = math.cos(math.radians(latitude)) * math.cos(declination)
    return steady, swing, math.acos(min(max(-steady / swing, -1.0), 1.0))


def daily_light(latitude: float, day: float, year: float = 365.0) -> float:
    """The mean of L over 24 hours. `day` counts from the start of 1 January."""
    steady, swing, sunset = _heights(latitude, day, year)
    return steady * sunset + swing * math.sin(sunset)


def light_between(latitude: float, start: float, end: float, year: float = 365.0) -> float:
    """The mean of L from `start` to `end`, in days. Whole numbers are midnights. With no time between, L itself."""
    if end <= start:
        steady, swing, _ = _heights(latitude, math.floor(start) + 0.5, year)
        return math.pi * max(steady - swing * math.cos(2 * math.pi * start), 0.0)
    received = 0.0
    for midnight in range(math.floor(start), math.ceil(end)):
        noon = midnight + 0.5
        steady, swing, sunset = _heights(latitude, noon, year)
        first, last = (min(max(2 * math.pi * (time - noon), -sunset), sunset) for time in (start, end))
        received += (steady * (last - first) + swing * (math.sin(last) - math.sin(first))) / 2
    return max(received, 0.0) / (end - start)
