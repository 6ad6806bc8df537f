"""The mean-field model under thousands of responses.

SciPy's solvers spend their time calling Python, so this is its RK45 pair in compiled code. It works in
log P and log Z, where even the steepest grazing is not stiff, and reads each response from a table.
"""

import math
from typing import NamedTuple

import numba
import numpy as np
from scipy.integrate import RK45

#: The log prey, relative to the total pool, at which clearance is tabulated.
LOG_PREY = np.linspace(-20.0, 0.1, 4021)
_A, _B, _E = RK45.A, RK45.B, RK45.E
_TOLERANCE = 1e-7
_LONGEST_STEP = 0.5
_MOST_STEPS = 5_000_000


class Rates(NamedTuple):
    """The parameters of a `MeanFieldModel`, in a form that compiled code can read."""

    growth_rate: float
    nutrient_half_saturation: float
    prey_mortality: float
    assimilation: float
    grazer_mortality: float
    quadratic_closure: bool
    capacity: float
    attenuation: float
    self_shading: float


@numba.njit(error_model="numpy")
def _rates(
    log_prey: float, log_grazers: float, clearance: np.ndarray, total: float, rates: Rates
) -> tuple[float, float]:
    growth, half, prey_mortality, assimilation, mortality, quadratic, capacity, attenuation, shading = rates
    place = min(max((log_prey - LOG_PREY[0]) / (LOG_PREY[1] - LOG_PREY[0]), 0.0), LOG_PREY.size - 1.001)
    cleared = clearance[int(place)] + place % 1 * (clearance[int(place) + 1] - clearance[int(place)])
    prey, grazers = total * math.exp(min(log_prey, 1.0)), total * math.exp(min(log_grazers, 1.0))
    nutrient, depth = max(total - prey - grazers, 0.0), attenuation + shading * prey
    uptake = growth * nutrient / (half + nutrient) * (-math.expm1(-depth) / depth if depth > 0 else 1.0)
    deaths = mortality * (grazers if quadratic else 1.0)
    return uptake * (1 - prey / capacity) - prey_mortality - cleared * grazers, assimilation * cleared * prey - deaths


@numba.njit(error_model="numpy")
def late_prey(
    clearance: np.ndarray, total: float, prey: float, grazers: float, rates: Rates, days: float, last: float
) -> tuple[float, float, float]:
    """The mean, standard deviation and least value of the prey in the `last` days. NaN if it cannot be solved."""
    p, z, day, step = math.log(prey / total), math.log(grazers / total), 0.0, 1e-3
    slopes, first, second, least = np.zeros((_E.size, 2)), 0.0, 0.0, math.inf
    for _ in range(_MOST_STEPS):
        goal = days - last if day < days - last else days
        step = min(step, _LONGEST_STEP, goal - day)
        for stage in range(_E.size):
            new_p, new_z = p, z
            for earlier in range(stage):
                weight = step * (_A[stage, earlier] if stage < _B.size else _B[earlier])
                new_p, new_z = new_p + weight * slopes[earlier, 0], new_z + weight * slopes[earlier, 1]
            slopes[stage, 0], slopes[stage, 1] = _rates(new_p, new_z, clearance, total, rates)
        error_p = error_z = 0.0
        for stage in range(_E.size):
            error_p, error_z = error_p + _E[stage] * slopes[stage, 0], error_z + _E[stage] * slopes[stage, 1]
        error = step * math.hypot(error_p, error_z) / _TOLERANCE
        if error <= 1:
            if day >= days - last:
                before, after = total * math.exp(p), total * math.exp(new_p)
                first += step * (before + after) / 2 / last
                second += step * (before**2 + after**2) / 2 / last
                least = min(least, after)
            p, z, day = new_p, new_z, goal if step == goal - day else day + step
            if day >= days:
                return first, math.sqrt(max(second - first**2, 0.0)), least
        step *= min(5.0, max(0.2, 0.9 * error**-0.2))
    return math.nan, math.nan, math.nan
