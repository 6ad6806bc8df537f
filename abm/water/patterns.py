"""Patterns in space, for the prey and for its growth rate.

Each is a field of factors whose background (for a lognormal, whose mean) is one.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import fft, special

from zoograze.abm.domain import Axis, Domain
from zoograze.abm.settings.water import PatternSettings


def uniform(settings: PatternSettings, domain: Domain, rng: np.random.Generator) -> np.ndarray:
    return np.ones(domain.grid)


def two_waters(settings: PatternSettings, domain: Domain, rng: np.random.Generator) -> np.ndarray:
    """Rich water in the peaks of a random field, filling `share` of the volume to the nearest cell."""
    order = np.argsort(-_gaussian_field(settings, domain, rng), axis=None, kind="stable")
    volume = domain.volume.ravel()[order]
    factors = np.ones(volume.size)
    factors[order[np.cumsum(volume) - volume / 2 < settings.share]] = settings.contrast
    return factors.reshape(domain.grid)


def patches(settings: PatternSettings, domain: Domain, rng: np.random.Generator) -> np.ndarray:
    """Gaussian bumps at random places. Where they overlap the highest counts, so none passes `contrast`."""

    def bump(axis: Axis, width: float) -> np.ndarray:
        distance = np.abs(axis.centres - axis.start - rng.uniform(0, axis.length))
        if axis.periodic:
            distance = np.minimum(distance, axis.length - distance)
        return np.exp(-0.5 * (distance / width) ** 2) if axis.cells > 1 else np.ones(1)

    across, down = _lengths(settings, domain)
    height = np.zeros(domain.grid)
    for _ in range(settings.patches):
        np.maximum(height, np.outer(bump(domain.down, down), bump(domain.across, across)), out=height)
    return 1 + (settings.contrast - 1) * height


def lognormal(settings: PatternSettings, domain: Domain, rng: np.random.Generator) -> np.ndarray:
    """The exponential of a Gaussian field that has exactly the chosen variance."""
    factors = np.exp(settings.variance**0.5 * _gaussian_field(settings, domain, rng))
    return factors / domain.mean(factors)


def layer(settings: PatternSettings, domain: Domain, rng: np.random.Generator) -> np.ndarray:
    """A Gaussian in depth, averaged over each cell so that a layer thinner than a cell keeps its prey."""
    width = settings.thickness / np.sqrt(8 * np.log(2))
    within = np.diff(special.ndtr((domain.down.edges - settings.depth) / width))
    height = within * width * np.sqrt(2 * np.pi) / domain.down.spacing
    return 1 + (settings.contrast - 1) * height[:, None] * np.ones(domain.grid)


PATTERNS: dict[str, Callable[[PatternSettings, Domain, np.random.Generator], np.ndarray]] = {
    "uniform": uniform,
    "two-waters": two_waters,
    "patches": patches,
    "lognormal": lognormal,
    "layer": layer,
}


def _lengths(settings: PatternSettings, domain: Domain) -> tuple[float, float]:
    given = settings.length or (domain.across.length / 10, domain.down.length / 10)
    return given[0], given[-1]


def _gaussian_field(settings: PatternSettings, domain: Domain, rng: np.random.Generator) -> np.ndarray:
    """Filtered white noise with mean 0 and variance 1."""
    if np.count_nonzero(domain.volume) == 1:
        return np.zeros(domain.grid)
    # A walled axis is cut from one twice as long, so that its two ends are unrelated.
    rows, columns = (a.cells * (1 if a.periodic or a.cells == 1 else 2) for a in (domain.down, domain.across))
    power_law_throughout = settings.slope is not None and settings.length is None
    across, down = (1.0, 1.0) if power_law_throughout else _lengths(settings, domain)
    squared = (2 * np.pi) ** 2 * (
        (fft.fftfreq(rows, domain.down.spacing)[:, None] * down) ** 2
        + (fft.rfftfreq(columns, domain.across.spacing) * across) ** 2
    )
    squared[0, 0] = squared.max()
    if settings.slope is None:
        log_power = -squared / 4
    else:
        exponent = settings.slope + (rows > 1 and columns > 1)
        log_power = -exponent / 2 * np.log(squared + (not power_law_throughout))
    amplitude = np.exp((log_power - log_power.max()) / 2)
    noise = fft.irfft2(fft.rfft2(rng.standard_normal((rows, columns))) * amplitude, s=(rows, columns))
    noise = noise[: domain.down.cells, : domain.across.cells]
    noise = noise - domain.mean(noise)
    return noise / (domain.mean(noise**2) ** 0.5 or 1.0)
