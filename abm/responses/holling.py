"""Holling's disk response, in the notation of Rohr et al. (2022, eq. 17)."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from zoograze.abm.responses.base import Response


@dataclass(frozen=True)
class Disk(Response):
    """Type II: g = m e P / (m + e P) = m P / (K + P), where K = m / e."""

    max_rate: float = 2.0
    half_saturation: float = 10.0

    @classmethod
    def from_settings(cls, feeding: Any) -> Self:
        return cls(feeding.max_rate, feeding.half_saturation or feeding.max_rate / feeding.capture_efficiency)

    def clearance(self, prey: ArrayLike) -> np.ndarray:
        return self.max_rate / (self.half_saturation + np.asarray(prey, dtype=float))
