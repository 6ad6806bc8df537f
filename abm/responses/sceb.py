"""Satiation-controlled, encounter-based grazing (Flynn & Mitra 2016, eqs. 3 to 11).

Diameters are in micrometres and speeds in metres a second, as in the paper.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from zoograze.abm.responses.base import MultiPreyResponse
from zoograze.abm.units import CARBON_MG_PER_MMOL

#: a and b in carbon (pg) = a × volume (um3)^b.
CARBON_ALLOMETRY = {"protist": (0.216, 0.939), "mesozooplankton": (0.1, 1.0)}
_BISECTIONS = 24


def swimming_speed(diameter: Any) -> Any:
    return 38.542e-6 * diameter**0.5424


def body_carbon(diameter: float, grazer_type: str) -> float:
    """In mmol. Equation 10 as printed cubes the whole bracket; it is the radius that is cubed."""
    scale, power = CARBON_ALLOMETRY[grazer_type]
    return float(scale * (4 / 3 * np.pi * (diameter / 2) ** 3) ** power * 1e-9 / CARBON_MG_PER_MMOL)


@dataclass(eq=False)
class Sceb(MultiPreyResponse):
    """I = min(m S / (S + K_I), S), where S is the sum of Cr_i P_i, shared out in proportion to its terms."""

    kinds: int
    ceiling: float
    satiation_constant: float
    grazer_diameter: float
    grazer_type: str
    grazer_speed: float
    prey_diameter: np.ndarray
    prey_speed: np.ndarray
    acceptance: np.ndarray
    #: A kind is refused where all other prey together exceed its value here.
    rejection: np.ndarray | None
    speed_when_full: float
    turbulence: Any

    def __post_init__(self) -> None:
        self.switching_class = 1 if self.rejection is None and self.speed_when_full == 1 else 3

    @property
    def refuses(self) -> dict[str, str]:
        return {
            "gut": "it has its own satiation, which would be counted twice",
            "encounter": "it works out its own encounters, and has no handling time",
        }

    def in_turbulence(self, speed: np.ndarray) -> Self:
        return replace(self, turbulence=speed)

    def encounter_clearance(self, pace: Any = 1.0) -> np.ndarray:
        """Cr_i, m3 per mmol C a day, at this share of the grazer's speed (Rothschild & Osborn's kernel)."""
        slow, fast = (pick(self.grazer_speed * pace, self.prey_speed) for pick in (np.minimum, np.maximum))
        closing = (slow**2 + 3 * fast**2 + 4 * self.turbulence**2) / (3 * np.hypot(fast, self.turbulence) + 1e-300)
        searched = np.pi * ((self.grazer_diameter + self.prey_diameter) / 2e6) ** 2 * closing * 86400
        return searched / body_carbon(self.grazer_diameter, self.grazer_type)

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        accepted = self.acceptance
        if self.rejection is not None:
            accepted = accepted * (prey.sum(axis=0) - prey <= self.rejection)

        def at(fullness: Any) -> np.ndarray:
            capture = accepted * self.encounter_clearance(1 - (1 - self.speed_when_full) * fullness)
            return capture * np.minimum(self.ceiling / ((capture * prey).sum(axis=0) + self.satiation_constant), 1)

        # Speed falls in a straight line with I / m, and I depends on speed. Bisection finds where they agree.
        low = np.zeros(prey.shape[1])
        if self.speed_when_full == 1:
            return at(low)
        for width in 0.5 ** np.arange(1, _BISECTIONS + 1):
            low += width * ((at(low + width) * prey).sum(axis=0) > (low + width) * self.ceiling)
        return at(low)
