"""Responses to several prey N_i, from tables 2a, 3a and 4a of Gentleman et al. (2003).

Parameters that differ by kind are columns, indexed [kind, 1]. R is the sum of p_i N_i.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from zoograze.abm.responses.base import MultiPreyResponse, Response, ratio
from zoograze.abm.responses.one_prey import NO_CEILING

#: A parameter of each kind, as a function of the prey of all kinds.
Varying = Callable[[np.ndarray], np.ndarray]


@dataclass(eq=False)
class OnlyPrey(MultiPreyResponse):
    """A one-prey response, with the kind axis that the model uses."""

    response: Response
    kinds: int = 1

    @property
    def refuses(self) -> dict[str, str]:
        return self.response.refuses

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        return self.response.clearance(prey)

    def clearance(self, prey: ArrayLike) -> np.ndarray:
        return self.response.clearance(prey)

    def intake(self, prey: ArrayLike) -> np.ndarray:
        return self.response.intake(prey)


@dataclass(eq=False)
class Pooled(MultiPreyResponse):
    """J(W) w_i N_i / W, for a one-prey response J to W = the sum of w_i N_i.

    Constant weights give the class 1 threshold, Ivlev and rectilinear forms. Weights that vary with
    prey give the abundance-based and proportion-based ones.
    """

    kinds: int
    response: Response
    weights: Varying
    switching_class: int | None = 1

    @property
    def refuses(self) -> dict[str, str]:
        return self.response.refuses

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        weights = self.weights(prey)
        return weights * self.response.clearance((weights * prey).sum(axis=0))


@dataclass(eq=False)
class SharedTime(MultiPreyResponse):
    """The disk, a_i N_i / (1 + the sum of a_r h_r N_r), with attack and handling that may vary with prey."""

    kinds: int
    attack: Varying
    handling: Varying
    switching_class: int | None

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        attack = self.attack(prey)
        return attack / (1 + (attack * self.handling(prey) * prey).sum(axis=0))

    @property
    def max_rate(self) -> float:
        return float(1 / self.handling(np.zeros((self.kinds, 1))).min())


@dataclass(eq=False)
class Separate(MultiPreyResponse):
    """Each prey's own response J_i: as it is (no interference), or times z_i J_i / the sum of z_r J_r."""

    responses: Sequence[Response]
    weights: np.ndarray | None = None

    def __post_init__(self) -> None:
        self.kinds, self.switching_class = len(self.responses), 2 if self.weights is None else 3

    @property
    def refuses(self) -> dict[str, str]:
        return self.responses[0].refuses

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        clearance = np.array([own.clearance(kind) for own, kind in zip(self.responses, prey, strict=True)])
        return clearance if self.weights is None else clearance * shares(self.weights * clearance * prey)


@dataclass(eq=False)
class ModifiedMichaelisMenten(MultiPreyResponse):
    """m_i N_i / (k_i + the sum of N_r)."""

    kinds: int
    ceilings: np.ndarray
    constants: np.ndarray
    switching_class: int | None = 3

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        return self.ceilings / (self.constants + prey.sum(axis=0))


@dataclass(eq=False)
class Switching(MultiPreyResponse):
    """r_i N_i b_i N_i^L / the sum of b_r N_r^L."""

    kinds: int
    slopes: np.ndarray
    weights: np.ndarray
    exponent: float
    switching_class: int | None = 3

    @property
    def refuses(self) -> dict[str, str]:
        return {"gut": NO_CEILING}

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        return self.slopes * shares(self.weights * shares(prey) ** self.exponent)


@dataclass(eq=False)
class Community(MultiPreyResponse):
    """Several kinds of grazer in one bottle, weighted by their biomass."""

    members: Sequence[MultiPreyResponse]
    biomass: Sequence[float]

    def __post_init__(self) -> None:
        self.kinds = self.members[0].kinds

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        return np.average([member.clearance(prey) for member in self.members], axis=0, weights=self.biomass)

    def in_turbulence(self, speed: np.ndarray) -> Self:
        return type(self)([member.in_turbulence(speed) for member in self.members], self.biomass)


def shares(amounts: np.ndarray) -> np.ndarray:
    """Each kind's part of the total; equal parts where the total is zero."""
    total = amounts.sum(axis=0)
    return ratio(amounts, total) + (total <= 0) / len(amounts)
