"""A user's own function as a response. It is checked before the run, and on every call."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from zoograze.abm.errors import InputError
from zoograze.abm.responses.base import MultiPreyResponse

#: Clearance at zero prey is taken at this much.
_TRACE = 1e-9
#: The function is never asked about more prey than this (mmol C m-3). Beyond it, it is continued as a power law.
_MOST = 1e5


@dataclass(eq=False)
class OwnFunction(MultiPreyResponse):
    """`function` gives intake from prey: an array for one prey, and arrays stacked by kind for several."""

    function: Callable[..., Any]
    kinds: int

    def __post_init__(self) -> None:
        levels = np.geomspace(_TRACE, _MOST, 200)
        mixed = np.random.default_rng(0).choice(levels[80:], (self.kinds, 2000))
        self._intake(np.hstack([mixed, *(np.outer(alone + _TRACE**2, levels) for alone in np.eye(self.kinds))]))
        least, more = self._intake(np.full((self.kinds, 2), [_TRACE, 1.0])).max(axis=0)
        if least > 0.01 * more:
            raise InputError(f"{self._name} gives an intake of {least:.3g} with no prey. It must give zero there.")

    @property
    def _name(self) -> str:
        return f"The response function {getattr(self.function, '__name__', '')}".strip()

    @property
    def refuses(self) -> dict[str, str]:
        return {} if np.isfinite(self.max_rate) else {"gut": "it never saturates, and an animal with a gut must"}

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        excess = np.maximum(prey.max(axis=0) / _MOST, 1)
        asked = np.maximum(prey / excess, _TRACE)
        intake = self._intake(asked)
        if (excess > 1).any():
            still_rising = intake.sum(axis=0) > 1.1 * self._intake(asked / 2).sum(axis=0)
            intake = intake * np.where(still_rising, 1, 1 / excess)
        return intake / asked

    def _intake(self, prey: np.ndarray) -> np.ndarray:
        given = prey[0] if self.kinds == 1 else prey
        try:
            with np.errstate(all="ignore"):
                try:
                    intake = np.asarray(self.function(given.copy()), dtype=float)
                except (TypeError, ValueError):  # written for one place at a time
                    intake = np.array([self.function(place) for place in given.T], dtype=float).T
        except Exception as error:
            raise InputError(f"{self._name} failed: {type(error).__name__}: {error}") from error
        if intake.shape != given.shape:
            raise InputError(
                f"{self._name} must give one intake for each prey value, so the shape {given.shape}; "
                f"it gave {intake.shape}."
            )
        intake = intake.reshape(prey.shape)
        if not (valid := np.isfinite(intake) & (intake >= 0)).all():
            kind, place = np.argwhere(~valid)[0]
            at = ", ".join(f"{value:.4g}" for value in prey[:, place])
            raise InputError(
                f"{self._name} gives an intake of {intake[kind, place]:.4g} at a prey of {at} mmol C/m3. "
                "Intake must be finite and never negative."
            )
        return intake
