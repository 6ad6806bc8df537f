"""Whether a run's year looks like the one observed."""

import math
from typing import NamedTuple

import numpy as np

#: To follow a place: at least this correlation, a peak within so many months, and a mean within this factor.
LEAST_CORRELATION, MOST_MONTHS_APART, MOST_FACTOR = 0.7, 1, 2.0
#: Fewer observed months than this show no seasons.
FEWEST_MONTHS = 6


class Likeness(NamedTuple):
    """All is of the months that were observed, which count from 1. A correlation with a constant is NaN."""

    months: int
    correlation: float
    peak: int
    observed_peak: int
    mean_ratio: float
    #: From the lowest month to the highest, over the same in the observations.
    range_ratio: float
    #: What the light at the surface would score by itself. For nitrate, which falls as light rises, the darkness.
    sunlight_correlation: float
    sunlight_peak: int | None

    @property
    def faults(self) -> list[str]:
        """The tests that it fails."""
        apart = abs((self.peak - self.observed_peak + 6) % 12 - 6)
        passed = {
            "correlation": self.correlation >= LEAST_CORRELATION,
            "peak": apart <= MOST_MONTHS_APART,
            "mean": 1 / MOST_FACTOR <= self.mean_ratio <= MOST_FACTOR,
        }
        return [name for name, holds in passed.items() if not holds]


def likeness(model: np.ndarray, observed: np.ndarray, sunlight: np.ndarray | None) -> Likeness | None:
    """Each has twelve months, and `observed` is NaN in those without data. None if too few have any."""
    months = np.flatnonzero(np.isfinite(observed))
    if months.size < FEWEST_MONTHS:
        return None
    seen = observed[months]

    def peak(values: np.ndarray) -> int:
        return int(months[values[months].argmax()]) + 1

    def correlation(values: np.ndarray) -> float:
        own = values[months]
        varies = np.ptp(own) > 1e-9 * np.abs(own).max() and np.ptp(seen) > 0
        return float(np.corrcoef(own, seen)[0, 1]) if varies else math.nan

    return Likeness(
        months.size,
        correlation(model),
        peak(model),
        peak(observed),
        float(model[months].mean() / seen.mean()) if seen.mean() > 0 else math.nan,
        float(np.ptp(model[months]) / np.ptp(seen)) if np.ptp(seen) else math.nan,
        math.nan if sunlight is None else correlation(sunlight),
        None if sunlight is None else peak(sunlight),
    )
