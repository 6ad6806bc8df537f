"""Prey growth: dP/dt = r(x) L(z) n P (1 - P / C), with light L = exp(-l z - v × the prey above z).

n is the nutrient's limit, N / (k + N). The light follows Morozov (2010). A plane lies in full light.
The sun and the temperature multiply r, as `forcing.py` says.
"""

from __future__ import annotations

import math

import numpy as np

from zoograze.abm.domain import Domain
from zoograze.abm.settings.water import GrowthSettings
from zoograze.abm.water.patterns import PATTERNS

_MOST_GROWTH_IN_A_STEP = 0.1


class Growth:
    """The growth of one kind of prey."""

    def __init__(self, settings: GrowthSettings, domain: Domain, rng: np.random.Generator) -> None:
        self.mortality = settings.mortality
        self._capacity = settings.capacity
        self._shading = settings.self_shading * domain.down.spacing if domain.has_depth else 0.0
        self.rate = settings.rate * PATTERNS[settings.pattern](settings, domain, rng)
        if domain.has_depth:
            self.rate *= np.exp(-settings.attenuation * domain.down.centres)[:, None]
        self._unlimited: dict[float, np.ndarray] = {}

    def longest_step(self, most_forcing: float) -> float:
        fastest = max(float(self.rate.max()) * most_forcing, self.mortality)
        return _MOST_GROWTH_IN_A_STEP / fastest if fastest else math.inf

    def added(self, prey: np.ndarray, shade: np.ndarray, limit: float | np.ndarray | None, step: float) -> np.ndarray:
        """What grows in `step` days under the shade of the field `shade`. The logistic is solved exactly."""
        if self._shading:
            light = np.exp(-self._shading * (shade.cumsum(axis=0) - shade / 2))
            limit = light if limit is None else light * limit
        if limit is not None:
            gain = np.expm1(step * self.rate * limit)
        elif (known := self._unlimited.get(step)) is not None:
            gain = known
        else:
            gain = self._unlimited[step] = np.expm1(step * self.rate)
        added = prey * gain
        return added if self._capacity is None else added * (self._capacity - prey) / (self._capacity + added)
