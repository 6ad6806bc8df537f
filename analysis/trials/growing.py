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
#: Handling time, exponent, threshold, growth and crowding.
Values = tuple[float, float, float, float, float]


@numba.njit(error_model="numpy")
def _slope(log_prey: float, grazers: float, attack: float, shape: int, values: Values) -> tuple[float, float]:
    """d log N / dt, and a rate that says how short a step must be."""
    handling, exponent, threshold, growth, crowding = values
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
def _left_in_one(start: float, grazers: float, duration: float, attack: float, shape: int, values: Values) -> float:
    first = level = math.log(start)
    remaining = duration
    while remaining > 0 and abs(level - first) < _GONE:
        one, pace = _slope(level, grazers, attack, shape, values)
        step = min(max(_MOST_CHANGE_IN_A_STEP / pace, duration / _MOST_STEPS), duration / 3)
        step = min(step, remaining)
        two = _slope(max(level + step * one / 2, first - _GONE), grazers, attack, shape, values)[0]
        three = _slope(max(level + step * two / 2, first - _GONE), grazers, attack, shape, values)[0]
        four = _slope(max(level + step * three, first - _GONE), grazers, attack, shape, values)[0]
        level, remaining = level + step * (one + 2 * two + 2 * three + four) / 6, remaining - step
    return math.exp(min(level, first + _GONE) if level > first - _GONE else first - _GONE)


@numba.njit(error_model="numpy")
def prey_left(
    start: np.ndarray, grazers: np.ndarray, duration: np.ndarray, attack: np.ndarray, shape: int, values: np.ndarray
) -> np.ndarray:
    """By [row of `values`, bottle], as `attack` is."""
    left = np.empty(attack.shape)
    for row in range(len(values)):
        _, handling, exponent, threshold, _, growth, crowding = values[row]
        own = handling, exponent, threshold, growth, crowding
        for i in range(start.size):
            left[row, i] = _left_in_one(start[i], grazers[i], duration[i], attack[row, i], shape, own)
    return left
