"""The mean-field NPZ model of Gentleman & Neuheimer (2008), with any one-prey response."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy
from numpy.polynomial import Polynomial
from scipy import optimize, special

from zoograze.abm.errors import InputError
from zoograze.abm.responses import Response

_EXTINCT = 1e-9
_TOLERANCES = {"rtol": 1e-9, "atol": 1e-11}
_PADE_ORDER = 10


class SteadyState(NamedTuple):
    """A state in which prey and grazers coexist. It is stable if every eigenvalue's real part is negative."""

    nutrient: float
    prey: float
    grazers: float
    eigenvalues: np.ndarray
    #: The slope of clearance against prey there. Grazing stabilises where it is positive.
    first_order_stability: float

    @property
    def stable(self) -> bool:
        return bool(self.eigenvalues.real.max() < 0)


@dataclass(frozen=True)
class MeanFieldModel:
    """Nutrient N, prey P and grazers Z in evenly mixed water, to see what a response does to their dynamics.

        P' = u N / (k + N) P - g Z - mP P,    Z' = a g Z - mZ Z  (or mZ Z^2),    N + P + Z constant

    The defaults are those of Gentleman & Neuheimer (2008), in mmol N m-3. Any one unit of concentration will do if
    `response` shares it.

    Parameters
    ----------
    response : Response
        Gives g, per day. `functional_response` makes one.
    growth_rate : float
        u, per day.
    nutrient_half_saturation : float
        k, a concentration.
    prey_mortality : float
        mP, per day.
    assimilation : float
        a, the share of what is eaten that becomes grazer.
    grazer_mortality : float
        mZ, per day; with the quadratic closure, per unit of concentration per day.
    closure : str
        "linear" or "quadratic": whether grazers die as mZ Z or as mZ Z^2.
    acclimation : float
        g responds to the mean prey of this many days. With 0 it responds at once.
    capacity : float
        Growth is multiplied by 1 - P / `capacity`.
    attenuation : float
        The optical depth of the water alone. Growth is multiplied by the mean light in the column.
    self_shading : float
        The optical depth that each unit of P adds.

    Examples
    --------
    >>> import zoograze
    >>> sigmoid = zoograze.functional_response("sigmoid", max_rate=1.5, half_saturation=0.7)
    >>> model = zoograze.MeanFieldModel(sigmoid)
    >>> (state,) = model.steady_states(total=2.0)
    >>> round(state.prey, 3), state.stable
    (0.34, True)
    >>> course = model.run(start=(1.6, 0.2, 0.2), days=100)
    >>> print(course["prey"].iloc[-1].round(3))
    0.34
    """

    response: Response
    growth_rate: float = 2.0
    nutrient_half_saturation: float = 1.0
    prey_mortality: float = 0.1
    assimilation: float = 0.7
    grazer_mortality: float = 0.2
    closure: str = "linear"
    acclimation: float = 0.0
    capacity: float = math.inf
    attenuation: float = 0.0
    self_shading: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.response, Response):
            raise InputError("The mean-field model takes a one-prey response from zoograze.functional_response.")
        if self.closure not in ("linear", "quadratic"):
            raise InputError(f'closure must be "linear" or "quadratic"; got {self.closure!r}.')
        for name in (field.name for field in fields(self) if field.type == "float"):
            if not 0 <= (value := getattr(self, name)) < math.inf and not (name == "capacity" and value > 0):
                raise InputError(f"{name} must be a finite number from 0 up; got {value}.")

    def run(self, start: Sequence[float], days: float, interval: float = 0.1) -> pd.DataFrame:
        """Follow the three pools through time.

        Parameters
        ----------
        start : sequence of float
            The concentrations (N, P, Z) on day 0.
        days : float
            How long to run.
        interval : float
            Days between rows.

        Returns
        -------
        pandas.DataFrame
            `nutrient`, `prey` and `grazers`, indexed by day.
        """
        if len(start) != 3 or not all(0 <= value < math.inf for value in start) or not min(days, interval) > 0:
            raise InputError("Give the start as three numbers from 0 up, (N, P, Z), and days and interval above 0.")
        total, times = float(sum(start)), np.linspace(0, days, max(1, round(days / interval)) + 1)
        solve = self._with_lag if self.acclimation else self._without_lag
        _, first_prey, first_grazers = start
        prey, grazers = solve(total, first_prey, first_grazers, times)
        columns = {"nutrient": np.maximum(total - prey - grazers, 0), "prey": prey, "grazers": grazers}
        return pd.DataFrame(columns, pd.Index(times, name="day"))

    def sweep(self, responses: Iterable[Response], start: Sequence[float], days: float, last: float) -> pd.DataFrame:
        """Run the model under many responses, in compiled code. It must have no acclimation.

        Parameters
        ----------
        responses : iterable of Response
            Each is used in place of the model's own.
        start : sequence of float
            The concentrations (N, P, Z) on day 0.
        days : float
            How long to run.
        last : float
            The prey's statistics are taken over this many days at the end.

        Returns
        -------
        pandas.DataFrame
            A row for each response: `mean_prey`, `prey_standard_deviation`, `least_prey`, `first_order_stability`
            (the slope of clearance at the mean prey) and `solved`.
        """
        from zoograze.analysis.mean_field.npz_sweep import LOG_PREY, Rates, late_prey  # compiled on first use

        if self.acclimation or len(start) != 3 or min(start[1:]) <= 0 or start[0] < 0 or not 0 < last <= days:
            raise InputError("A sweep needs no acclimation, prey and grazers at the start, and 0 < last <= days.")
        numbers: dict[str, Any] = {
            name: float(getattr(self, name)) for name in Rates._fields if name != "quadratic_closure"
        }
        rates = Rates(quadratic_closure=self.closure == "quadratic", **numbers)
        _, prey, grazers = map(float, start)
        total, rows = float(sum(start)), []
        for response in responses:
            clearance = np.array(response.clearance(total * np.exp(LOG_PREY)))
            mean, deviation, least = late_prey(clearance, total, prey, grazers, rates, float(days), float(last))
            rows.append([mean, deviation, least, float(response.clearance_slope(mean)), math.isfinite(mean)])
        names = ["mean_prey", "prey_standard_deviation", "least_prey", "first_order_stability", "solved"]
        return pd.DataFrame(rows, columns=names)

    def steady_states(self, total: float) -> list[SteadyState]:
        """Find every steady state in which prey and grazers coexist.

        Parameters
        ----------
        total : float
            The concentration N + P + Z.

        Returns
        -------
        list of SteadyState
            Each has `nutrient`, `prey`, `grazers`, `stable`, the two leading `eigenvalues` (per day) and
            `first_order_stability`.
        """

        def grazers_at(prey: Any) -> Any:
            if self.closure == "quadratic":
                return self.assimilation * self.response.intake(prey) / self.grazer_mortality
            cleared = float(self.response.clearance(prey))
            if cleared == 0 or self._growth(total - prey, prey) <= 0:
                return 0.0
            return optimize.brentq(lambda z: self._growth(total - prey - z, prey) - cleared * z, 0, total - prey)

        def imbalance(prey: Any) -> Any:
            if self.closure == "linear":
                return self.assimilation * self.response.intake(prey) - self.grazer_mortality
            grazers = grazers_at(prey)
            return self._growth(total - prey - grazers, prey) - self.response.clearance(prey) * grazers

        grid = total * np.geomspace(1e-10, 1, 4000)
        crossings = np.flatnonzero(np.diff(imbalance(grid) > 0))
        roots = (optimize.brentq(imbalance, grid[i], grid[i + 1], xtol=1e-300) for i in crossings)
        return [self._linearised(total, prey, float(z)) for prey in roots if (z := grazers_at(prey)) > 0]

    def _growth(self, nutrient: Any, prey: Any) -> Any:
        """The prey's growth less its mortality, per unit of prey."""
        nutrient = np.maximum(nutrient, 0)
        light = special.exprel(-self.attenuation - self.self_shading * prey)
        uptake = self.growth_rate * nutrient / (self.nutrient_half_saturation + nutrient)
        return uptake * light * (1 - prey / self.capacity) - self.prey_mortality

    def _deaths(self, grazers: Any) -> Any:
        return self.grazer_mortality * (grazers if self.closure == "quadratic" else 1)

    def _rates(self, total: float, prey: float, grazers: float, seen: float) -> np.ndarray:
        intake = float(self.response.intake(seen))
        growth = self._growth(total - prey - grazers, prey) * prey
        return np.array([growth - intake * grazers, (self.assimilation * intake - self._deaths(grazers)) * grazers])

    def _without_lag(self, total: float, prey: float, grazers: float, times: np.ndarray) -> np.ndarray:
        """In logarithms, so that a crash to almost nothing is followed exactly and nothing goes negative."""

        def rates(_: float, logs: np.ndarray) -> tuple[float, float]:
            p, z = np.where(present, np.exp(np.minimum(logs, math.log(2 * total + 1))), 0.0)
            cleared = float(self.response.clearance(p))
            return self._growth(total - p - z, p) - cleared * z, self.assimilation * cleared * p - self._deaths(z)

        present = np.array([prey, grazers]) > 0
        start = np.log(np.where(present, [prey, grazers], 1))
        solution = scipy.integrate.solve_ivp(rates, times[[0, -1]], start, "LSODA", times, **_TOLERANCES)
        if not solution.success:
            raise InputError(f"The mean-field model could not be solved with these rates: {solution.message}")
        return np.where(present[:, None], np.exp(np.minimum(solution.y, math.log(2 * total + 1))), 0.0)

    def _with_lag(self, total: float, prey: float, grazers: float, times: np.ndarray) -> np.ndarray:
        """By the method of steps. The third variable is the integral of prey. Grazers can now eat all of it."""
        lag = self.acclimation
        past: Callable[[float], Any] = lambda time: (prey, grazers, prey * time)  # noqa: E731

        def rates(time: float, state: np.ndarray) -> list[float]:
            prey_now, grazers_now, integral = state
            _, _, earlier_integral = past(time - lag)
            seen = max(integral - earlier_integral, 0) / lag
            return [*self._rates(total, prey_now, grazers_now, seen), prey_now]

        def extinct(_: float, state: np.ndarray) -> float:
            return float(state[0] - _EXTINCT)

        extinct.terminal = True  # type: ignore[attr-defined]
        values, state = np.zeros((2, times.size)), np.array([prey, grazers, 0.0])
        for span in pairwise(np.append(np.arange(0, times[-1], lag), times[-1])):
            end = span[0]
            if state[0] > _EXTINCT:
                part = scipy.integrate.solve_ivp(rates, span, state, dense_output=True, events=extinct, **_TOLERANCES)
                past, state, end = part.sol, part.y[:, -1], part.t[-1]
                if (inside := (times >= span[0]) & (times <= end)).any():
                    values[:, inside] = part.sol(times[inside])[:2]
            if end < span[1]:
                _, survivors, _ = state
                starving = self._without_lag(total, 0.0, survivors, np.append(end - 1e-9, times[times >= end]))
                values[:, times >= end] = starving[:, 1:]
                break
        return values

    def _linearised(self, total: float, prey: float, grazers: float) -> SteadyState:
        state = np.array([prey, grazers, prey])
        nudges = 1e-6 * np.diag(state)
        slopes = [(self._rates(total, *(state + n)) - self._rates(total, *(state - n))) / (2 * n.sum()) for n in nudges]
        (pp, zp), (pz, zz), (p_seen, z_seen) = slopes
        # A running mean multiplies a mode exp(s t) by (1 - exp(-s lag)) / (s lag), here as a Padé ratio.
        s, top, bottom = Polynomial([0, 1]), Polynomial([1]), Polynomial([1])
        if self.acclimation:
            order = np.arange(_PADE_ORDER + 1)
            terms = special.comb(_PADE_ORDER, order) / special.perm(2 * _PADE_ORDER, order) * self.acclimation**order
            top, bottom = Polynomial((2 * terms * (order % 2))[1:] / self.acclimation), Polynomial(terms)
        characteristic = ((s - pp) * bottom - p_seen * top) * (s - zz) - pz * (zp * bottom + z_seen * top)
        roots = characteristic.roots().astype(complex)
        leading = roots[np.argsort(-roots.real, kind="stable")][:2]
        slope = float(self.response.clearance_slope(prey))
        return SteadyState(total - prey - grazers, prey, grazers, leading, slope)
