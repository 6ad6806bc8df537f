"""Responses to one prey N, from table 1 of Gentleman et al. (2003). m is the maximum rate."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from zoograze.abm.responses.base import Response, ratio

NO_CEILING = "it never saturates, and an animal with a gut must"


@dataclass(frozen=True)
class Linear(Response):
    """Type I without a ceiling: r N."""

    slope: float
    refuses: ClassVar = {"gut": NO_CEILING}

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        return np.full_like(prey, self.slope)


@dataclass(frozen=True)
class Rectilinear(Response):
    """Type I: m min(N / v, 1)."""

    ceiling: float
    saturating_prey: float
    refuses: ClassVar = {"encounter": "its corner means that handling takes no time, and then all of it"}

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        return self.ceiling / np.maximum(prey, self.saturating_prey)


@dataclass(frozen=True)
class Disk(Response):
    """Type II: m N / (k + N), which is m e N / (m + e N) with e = m / k (Rohr et al. 2022, eq. 17)."""

    ceiling: float = 2.0
    constant: float = 10.0

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        return self.ceiling / (self.constant + prey)


@dataclass(frozen=True)
class Ivlev(Response):
    """Type II: m (1 - exp(-d N))."""

    ceiling: float
    steepness: float

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        return self.ceiling * self.steepness * special.exprel(-self.steepness * prey)


@dataclass(frozen=True)
class Threshold(Response):
    """Type III: another response, to max(N - t, 0)."""

    above: Response
    threshold: float

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        if not self.threshold:
            return self.above.clearance(prey)
        return ratio(self.above.intake(np.maximum(prey - self.threshold, 0)), prey)


@dataclass(frozen=True)
class Hill(Response):
    """m N^n / (k^n + N^n). With n = 2 it is the type III sigmoid, m c N^2 / (m + c N^2) with c = m / k^2."""

    ceiling: float
    constant: float
    exponent: float = 2.0

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        scaled = np.clip(prey / self.constant, 1e-30 if self.exponent < 1 else 0, 1e30)
        return self.ceiling / self.constant * scaled ** (self.exponent - 1) / (1 + scaled**self.exponent)


@dataclass(frozen=True)
class Stepwise(Response):
    """Type III, sigmoid II: intake in s steps, m N^s / the product of (k_j + N)."""

    ceiling: float
    constants: tuple[float, ...]

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        first, *others = self.constants
        return self.ceiling / (first + prey) * np.prod([prey / (k + prey) for k in others], axis=0)


@dataclass(frozen=True)
class Inhibited(Response):
    """Type IV: m N / (k + N + b N^2)."""

    scale: float
    constant: float
    inhibition: float

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        return self.scale / (self.constant + prey + self.inhibition * prey**2)


@dataclass(frozen=True)
class MayzaudPoulet(Response):
    """Ivlev's curve with a maximum that acclimates to the prey: e N (1 - exp(-d N))."""

    slope: float
    steepness: float
    refuses: ClassVar = {"gut": NO_CEILING, "encounter": "its maximum rises with prey, so it has no handling time"}

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        return -self.slope * np.expm1(-self.steepness * prey)


@dataclass(frozen=True)
class Tabulated(Response):
    """Straight lines from the origin through (prey, intake) pairs, and level beyond the last."""

    pairs: tuple[tuple[float, float], ...]

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        known, intake = np.array([(0, 0), *(pair for pair in self.pairs if pair[0] > 0)]).T
        prey = np.maximum(prey, known[1])
        return np.interp(prey, known, intake) / prey
