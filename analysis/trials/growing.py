"""The prey left in a bottle in which it grows or dies while it is grazed: dN/dt = r N (1 - N / capacity) - n f(N).

A fit needs this thousands of times, so it is compiled. It takes Runge-Kutta steps in log N.
"""

import math

import numba
import numpy as np

SHAPES = ("hill", "ivlev", "rectilinear")
_MOST_CHANGE_IN_A_STEP = 0.2
_MOST_STEPS = 400
#: Prey that has fallen by this many e-folds is gone.
_GONE = 30.0


@numba.njit(error_model="numpy")
def _slope(log_prey: float, grazers: float, attack: float, shape: int, values: np.ndarray) -> tuple[float, float]:
    """d log N / dt, and a rate that says how short a step must be."""
    _, handling, exponent, threshold, _, growth, crowding = values
    prey = math.exp(log_prey)
    food = max(prey - threshold, 0.0)
    met = attack * (food if exponent == 1 else food**exponent)
    if shape == 0:
        eaten = met / (1 + handling * met)
    elif shape == 1:
        eaten = -math.expm1(-handling * met) / handling if handling * met > 1e-12 else met
    else:
        eaten = met / max(1.0, handling * met)
    cleared = grazers * eaten / prey
    steepness = cleared * max(exponent, 1.0) * (prey / food if food > 0 else 1.0)
    return growth * (1 - crowding * prey) - cleared, abs(growth) * (1 + crowding * prey) + steepness


@numba.njit(error_model="numpy")
def prey_left(
    start: np.ndarray, grazers: np.ndarray, duration: np.ndarray, attack: np.ndarray, shape: int, values: np.ndarray
) -> np.ndarray:
    left = np.empty(start.size)
    for bottle in range(start.size):
        first = level = math.log(start[bottle])
        remaining, n, a = duration[bottle], grazers[bottle], attack[bottle]
        while remaining > 0 and abs(level - first) < _GONE:
            one, pace = _slope(level, n, a, shape, values)
            step = min(max(_MOST_CHANGE_IN_A_STEP / pace, duration[bottle] / _MOST_STEPS), duration[bottle] / 3)
            step = min(step, remaining)
            two = _slope(max(level + step * one / 2, first - _GONE), n, a, shape, values)[0]
            three = _slope(max(level + step * two / 2, first - _GONE), n, a, shape, values)[0]
            four = _slope(max(level + step * three, first - _GONE), n, a, shape, values)[0]
            level, remaining = level + step * (one + 2 * two + 2 * three + four) / 6, remaining - step
        left[bottle] = math.exp(min(level, first + _GONE) if level > first - _GONE else first - _GONE)
    return left
