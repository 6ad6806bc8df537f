"""Prey growth: dP/dt = r(x) L(z) P (1 - P / C), with light L = exp(-l z - v × the prey above z).

The light follows Morozov (2010). A plane lies at the surface, in full light.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from zoograze.abm.domain import Domain
from zoograze.abm.patterns import PATTERNS

if TYPE_CHECKING:
    from zoograze.abm.settings.water import GrowthSettings

_MOST_GROWTH_IN_A_STEP = 0.1


class Growth:
    """The growth of one kind of prey."""

    def __init__(self, settings: GrowthSettings, domain: Domain, rng: np.random.Generator) -> None:
        self._capacity = settings.capacity or math.inf
        self._shading = settings.self_shading * domain.down.spacing * domain.has_depth
        self.rate = settings.rate * PATTERNS[settings.pattern](settings, domain, rng)
        if domain.has_depth:
            self.rate *= np.exp(-settings.attenuation * domain.down.centres)[:, None]
        self._unshaded: dict[float, np.ndarray] = {}

    def longest_step(self) -> float:
        fastest = float(self.rate.max())
        return _MOST_GROWTH_IN_A_STEP / fastest if fastest else math.inf

    def after(self, prey: np.ndarray, shade: np.ndarray, step: float) -> np.ndarray:
        """The prey `step` days later, under the shade of the field `shade`. The logistic is solved exactly."""
        if self._shading:
            gain = np.expm1(step * self.rate * np.exp(-self._shading * (shade.cumsum(axis=0) - shade / 2)))
        elif (known := self._unshaded.get(step)) is not None:
            gain = known
        else:
            gain = self._unshaded[step] = np.expm1(step * self.rate)
        added = prey * gain
        return (prey + added) / (1 + added / self._capacity)
