"""What every bottle curve provides, for one prey and for several."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

#: Prey, from nearly none to far more than any sea holds, on which a curve's shape is examined.
SURVEY = np.geomspace(1e-9, 1e12, 841)


class Response(ABC):
    """A bottle curve: how fast an animal eats one kind of prey in evenly mixed water.

    `functional_response` makes one. Prey is in mmol C m-3; intake is per unit grazer biomass, per day.

    Attributes
    ----------
    max_rate : float
        The highest intake, per day. It is infinite for a curve that never saturates.
    half_saturation : float
        The least prey that gives half of that, mmol C m-3.
    type : str
        Holling's type: "I", "II", "III" or "IV".

    Examples
    --------
    >>> import zoograze
    >>> curve = zoograze.functional_response("sigmoid", max_rate=2, half_saturation=4)
    >>> curve.type, curve.max_rate, curve.half_saturation
    ('III', 2.0, 4.0)
    >>> curve.intake([2, 4]).round(3).tolist()
    [0.4, 1.0]
    >>> (curve.clearance_slope([1, 10]) > 0).tolist()
    [True, False]
    """

    #: Why the response has no meaning with capture = "encounter" or satiation = "gut", where it has none.
    refuses: ClassVar[dict[str, str]] = {}

    @abstractmethod
    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        """Intake over prey, for an array of floats."""

    def clearance(self, prey: ArrayLike) -> np.ndarray:
        """Intake over prey, m3 per mmol C of grazer per day. It is finite at zero prey.

        Parameters
        ----------
        prey : float or array
            Concentration, mmol C m-3.
        """
        return self._clearance(np.asarray(prey, dtype=float))

    def intake(self, prey: ArrayLike) -> np.ndarray:
        """Prey eaten per unit grazer biomass, per day.

        Parameters
        ----------
        prey : float or array
            Concentration, mmol C m-3.
        """
        prey = np.asarray(prey, dtype=float)
        return self._clearance(prey) * prey

    def clearance_slope(self, prey: ArrayLike) -> np.ndarray:
        """d(clearance)/d(prey), (mmol C m-3)^-2 per day.

        Grazing stabilises where it is positive (Gentleman & Neuheimer 2008).

        Parameters
        ----------
        prey : float or array
            Concentration, mmol C m-3.
        """
        prey = np.asarray(prey, dtype=float)
        step = 1e-5 * prey + 1e-8
        low = np.maximum(prey - step, 0)
        return (self.clearance(prey + step) - self.clearance(low)) / (prey + step - low)

    @cached_property
    def max_rate(self) -> float:
        """The highest intake; infinite for a curve that never saturates."""
        intake = self.intake(SURVEY)
        top = int(intake.argmax())
        if intake[-1] > 1.001 * intake[-41]:
            return math.inf
        around = np.geomspace(SURVEY[max(top - 1, 0)], SURVEY[min(top + 1, SURVEY.size - 1)], 201)
        return float(f"{self.intake(around).max():.8g}")

    @cached_property
    def half_saturation(self) -> float:
        """The least prey that gives half of `max_rate`; NaN for a curve that never saturates."""
        above = int(np.argmax(self.intake(SURVEY) >= self.max_rate / 2))
        if not above:
            return math.nan
        root = optimize.brentq(lambda prey: self.intake(prey) - self.max_rate / 2, *SURVEY[above - 1 : above + 1])
        return float(f"{root:.8g}")

    @cached_property
    def type(self) -> str:
        """Holling's type, from the curve's shape: "I", "II", "III" or "IV"."""
        prey = SURVEY[SURVEY < 1e6]
        clearance, intake = self.clearance(prey), self.intake(prey)
        if clearance.max() > 1.001 * clearance[0]:
            return "III"
        if intake[-1] < 0.99 * intake.max():
            return "IV"
        return "I" if clearance[intake <= 0.6 * self.max_rate].min() >= 0.999 * clearance[0] else "II"


class MultiPreyResponse(ABC):
    """A bottle curve for several kinds of prey.

    `multi_prey_response` makes one. Arrays have the kind of prey as their first axis.

    Attributes
    ----------
    kinds : int
        How many kinds of prey there are.
    switching_class : int or None
        The class of Gentleman et al. (2003): 1 for no switching, 2 for passive and 3 for active. None if not known.
    max_rate : float
        The highest total intake, per day, on each prey alone or on all in equal parts.

    Examples
    --------
    >>> import zoograze
    >>> animal = zoograze.multi_prey_response("disk", max_rate=2, half_saturation=4, preferences=[1, 0.5])
    >>> animal.intake([2, 4]).round(3).tolist()
    [0.5, 0.5]
    >>> animal.along([0, 1]).half_saturation  # the second prey alone
    8.0
    """

    kinds: int
    #: The class of Gentleman et al. (2003): 1 for no switching, 2 for passive and 3 for active.
    switching_class: int | None = None

    @abstractmethod
    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        """Clearance of each kind, for floats indexed [kind, place]."""

    @property
    def refuses(self) -> dict[str, str]:
        """Why the response has no meaning with capture = "encounter" or satiation = "gut", where it has none."""
        return {}

    def clearance(self, prey: ArrayLike) -> np.ndarray:
        """Intake of each kind over its concentration, m3 per mmol C of grazer per day.

        Parameters
        ----------
        prey : array
            Concentrations, mmol C m-3, indexed [kind, ...].
        """
        prey = np.asarray(prey, dtype=float)
        by_place = prey.reshape(self.kinds, -1)
        clearance = self._clearance(by_place)
        if clearance.shape != by_place.shape:
            clearance = np.broadcast_to(clearance, by_place.shape)
        return clearance.reshape(prey.shape)

    def intake(self, prey: ArrayLike) -> np.ndarray:
        """Intake of each kind, per unit grazer biomass per day.

        Parameters
        ----------
        prey : array
            Concentrations, mmol C m-3, indexed [kind, ...].
        """
        return self.clearance(prey) * np.asarray(prey)

    def along(self, shares: ArrayLike) -> Response:
        """Total intake against total prey, for a mixture in fixed proportions.

        Parameters
        ----------
        shares : array
            The proportion of each kind, on any scale. [1, 0] is the first prey alone.
        """
        return _Along(self, np.asarray(shares, dtype=float)[:, None] / np.sum(shares))

    def in_turbulence(self, speed: np.ndarray) -> Self:
        """The response in turbulent water. Only SCEB feels it.

        Parameters
        ----------
        speed : numpy.ndarray
            The turbulent speed in each place, m/s.
        """
        return self

    @cached_property
    def mixtures(self) -> list[Response]:
        """Each prey alone, and all in equal parts."""
        return [self.along(shares) for shares in (*np.eye(self.kinds), np.ones(self.kinds))]

    @property
    def max_rate(self) -> float:
        """The highest total intake."""
        return max(mixture.max_rate for mixture in self.mixtures)


@dataclass(frozen=True, eq=False)
class _Along(Response):
    response: MultiPreyResponse
    shares: np.ndarray

    def _clearance(self, prey: np.ndarray) -> np.ndarray:
        return (self.shares * self.response.clearance(self.shares * prey.ravel())).sum(axis=0).reshape(prey.shape)


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """`top / bottom`, and zero where there is no prey to divide by."""
    return top / np.where(bottom > 0, bottom, np.inf)
