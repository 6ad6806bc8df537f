"""Steady states of Morozov's (2010) column, eq. 6, as a boundary-value problem. It shares nothing with the agents.

    D P'' + r exp(-l z - v B) P (1 - P / C) = a P / (1 + b P) × Z0 P / mean(P),   B' = P,   no flux at the ends

Units are the paper's: ug C/L, metres and days.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, interpolate

ATTACK, SHADING, GRAZERS = 0.3, 0.005, 5.0
#: The solver's unknowns: log P, its gradient, and B, the prey above.
_LOG_PREY, _GRADIENT, _ABOVE = range(3)


class State(NamedTuple):
    mean_prey: float
    growth_rate: float
    grazing: float
    solution: Any

    def prey(self, depth: np.ndarray) -> np.ndarray:
        return np.exp(self.solution.sol(depth)[_LOG_PREY])


class Branch(NamedTuple):
    """The steady states along a branch, as arrays."""

    mean_prey: np.ndarray
    growth_rate: np.ndarray
    grazing: np.ndarray


@dataclass(frozen=True)
class ContinuumColumn:
    depth: float
    saturation: float  #: b
    absorption: float = 0.0  #: l
    diffusivity: float = 1.0
    capacity: float = 100.0

    @cached_property
    def states(self) -> list[State]:
        """The whole branch, stable or not, followed by raising the mean prey and solving for r."""
        states: list[State] = []
        for mean in np.geomspace(0.2, 9.0 if self.depth > 50 else 75.0, 60):
            states.append(self._solve(mean, states[-1] if states else None))
        return states

    @cached_property
    def curve(self) -> Branch:
        """Mean prey, r and grazing along the branch."""
        return Branch(*np.array([(state.mean_prey, state.growth_rate, state.grazing) for state in self.states]).T)

    @property
    def stable(self) -> np.ndarray:
        """A state is stable where more prey needs faster growth."""
        return np.gradient(self.curve.growth_rate) > 0

    def at_mean(self, mean: float) -> State:
        return self._solve(mean, min(self.states, key=lambda state: abs(np.log(state.mean_prey / mean))))

    def at_rate(self, growth_rate: float) -> State:
        """The stable state with prey at this r."""
        turn = self.curve.growth_rate.argmin()
        mean, rate = self.curve.mean_prey[turn:], self.curve.growth_rate[turn:]
        if not rate[0] <= growth_rate <= rate[-1]:
            raise ValueError(f"{self} was followed for r from {rate[0]:.3g} to {rate[-1]:.3g}, not {growth_rate}.")
        return self.at_mean(float(interpolate.CubicSpline(rate, mean)(growth_rate)))

    def _solve(self, mean: float, near: State | None) -> State:
        def slopes(z: np.ndarray, y: np.ndarray, rate: np.ndarray) -> np.ndarray:
            log_prey, gradient, above = y
            prey = np.exp(log_prey)
            growth = rate[0] * np.exp(-self.absorption * z - SHADING * above) * (1 - prey / self.capacity)
            loss = ATTACK * prey / (1 + self.saturation * prey) * GRAZERS / mean
            return np.array([gradient, (loss - growth) / self.diffusivity - gradient**2, prey])

        def ends(top: np.ndarray, bottom: np.ndarray, _: np.ndarray) -> list[float]:
            return [top[_GRADIENT], bottom[_GRADIENT], top[_ABOVE], bottom[_ABOVE] / (mean * self.depth) - 1]

        z = self.depth * (1 - np.cos(np.linspace(0, np.pi, 201))) / 2
        if near is None:
            guess, rate = np.array([np.full_like(z, np.log(mean)), np.zeros_like(z), mean * z]), ATTACK * GRAZERS
        else:
            guess, rate = near.solution.sol(z), near.growth_rate
            guess[_LOG_PREY] += np.log(mean / near.mean_prey)
            guess[_ABOVE] *= mean / near.mean_prey
        solution = integrate.solve_bvp(slopes, ends, z, guess, [rate], tol=1e-5, max_nodes=20_000)
        if not solution.success:
            raise RuntimeError(f"No steady state was found for {self} at a mean prey of {mean}: {solution.message}")
        prey = np.exp(solution.y[_LOG_PREY])
        eaten = integrate.simpson(ATTACK * prey**2 / (1 + self.saturation * prey), x=solution.x)
        return State(mean, float(solution.p[0]), float(eaten / (mean * self.depth)), solution)


def closed_form(mean: float, depth: float, absorption: float) -> float:
    """Grazing for b = 0 with no mixing and no capacity, where P' = -l P - v P^2 (the paper's appendix)."""
    shade, dimming = SHADING * depth * mean, absorption * depth
    if not absorption:
        return float(ATTACK * (2 * np.cosh(shade) - 2) / (SHADING * depth) ** 2 / mean)
    top = absorption * np.expm1(shade) / (SHADING * -np.expm1(-dimming))
    return float(ATTACK * (top * -np.expm1(-dimming - shade) - dimming * mean) / shade)
