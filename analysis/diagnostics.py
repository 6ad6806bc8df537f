"""The seven diagnostics of Gentleman et al. (2003, section 4), worked out numerically for a pair of prey."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zoograze.abm.responses import MultiPreyResponse

_NUDGE = 1e-6
#: Values below this share of the intake are rounding, or a kink that the difference straddled.
_ZERO = 1e-6


class Signs(NamedTuple):
    """The shares of the prey plane in which a quantity is negative, zero and positive."""

    negative: float
    zero: float
    positive: float

    @classmethod
    def of(cls, values: np.ndarray) -> Signs:
        values = values[np.isfinite(values)]
        return cls(*(float(np.mean(np.sign(values) == sign)) if values.size else 0.0 for sign in (-1, 0, 1)))

    @property
    def symbols(self) -> str:
        return "".join(symbol for symbol, share in zip("-0+", self, strict=True) if share)


@dataclass(frozen=True, eq=False)
class PreyPlane:
    """Two of a response's prey, each at every one of `levels`. Any others are absent.

    Arrays are indexed [prey of the pair, level of the second, level of the first].
    """

    response: MultiPreyResponse
    pair: tuple[int, int]
    levels: np.ndarray

    @cached_property
    def prey(self) -> np.ndarray:
        return np.array(np.meshgrid(self.levels, self.levels))

    def _intake(self, prey: np.ndarray) -> np.ndarray:
        everything = np.zeros((self.response.kinds, *prey.shape[1:]))
        everything[list(self.pair)] = prey
        return self.response.intake(everything)[list(self.pair)]

    @cached_property
    def intake(self) -> np.ndarray:
        return self._intake(self.prey)

    def _snapped(self, values: np.ndarray, scale: np.ndarray) -> np.ndarray:
        return np.where(np.abs(values) <= _ZERO * scale, 0.0, values)

    @cached_property
    def preference(self) -> np.ndarray:
        """I: each prey's clearance as a share of both."""
        clearance = self.intake / self.prey
        with np.errstate(invalid="ignore"):
            return clearance / clearance.sum(axis=0)

    @cached_property
    def alone(self) -> np.ndarray:
        """II: the implied one-prey responses."""
        return np.array([self._intake(self.prey * only[:, None, None])[i] for i, only in enumerate(np.eye(2))])

    @cached_property
    def _changes(self) -> np.ndarray:
        """N_j dI_i / dN_j, indexed [j, i, ...]."""
        nudges = _NUDGE * np.eye(2)[:, :, None, None]
        return (
            np.array([self._intake(self.prey * (1 + n)) - self._intake(self.prey * (1 - n)) for n in nudges])
            / 2
            / _NUDGE
        )

    @property
    def own_slope(self) -> np.ndarray:
        """III: dI_i / dN_i."""
        return self._snapped(self._changes[[0, 1], [0, 1]], self.intake * 1e-2) / self.prey

    @property
    def cross_slope(self) -> np.ndarray:
        """IV: dI_i / dN_j. Negative is interference, and positive synergy."""
        return self._snapped(self._changes[[1, 0], [0, 1]], self.intake * 1e-2) / self.prey[::-1]

    @property
    def total_slope(self) -> np.ndarray:
        """V: dI_total / dN_i. Negative is sub-optimal feeding."""
        return self._snapped(self._changes.sum(axis=1), self.intake.sum(axis=0) * 1e-2) / self.prey

    @property
    def generalism(self) -> np.ndarray:
        """VI: total intake less that of a specialist on each prey."""
        return self._snapped(self.intake.sum(axis=0) - self.alone, self.alone * 1e-4)

    @property
    def selection_cost(self) -> np.ndarray:
        """VII: intake from one pool less that from two. It is NaN unless the prey are equivalent."""
        if not np.allclose(self.alone[0], self.alone[1].T, rtol=1e-9, atol=0):
            return np.full(self.prey.shape[1:], np.nan)
        pooled = self._intake(self.prey.sum(axis=0) * np.array([1, 0])[:, None, None])[0]
        return self._snapped(pooled - self.intake.sum(axis=0), pooled * 1e-4)

    @property
    def switching(self) -> np.ndarray:
        """d ln(F_i / F_j) / d ln N_i. Positive is switching, and negative is negative switching."""
        with np.errstate(invalid="ignore", divide="ignore"):
            elasticity = self._changes / self.intake
            return self._snapped(elasticity[[0, 1], [0, 1]] - 1 - elasticity[[0, 1], [1, 0]], np.ones(1))

    @property
    def switching_class(self) -> int | None:
        """The class that the response declares, or else what evaluation shows: None where 2 and 3 both fit."""
        if self.response.switching_class is not None:
            return self.response.switching_class
        if Signs.of(self.switching).symbols in ("0", ""):
            return 1
        return 3 if self.depends_on_the_other else None

    @property
    def depends_on_the_other(self) -> bool:
        """Whether the preference for one prey, as a function of that prey, changes shape with the other."""
        with np.errstate(invalid="ignore", divide="ignore"):
            twist = np.diff(np.diff(np.log(self.preference[0] / self.preference[1]), axis=0), axis=1)
        return bool((np.abs(twist[np.isfinite(twist)]) > 1e-9).any())
