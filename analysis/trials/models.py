"""What a trial is expected to yield, with attack rate a, handling time h and exponent n.

The rate is a N^n / (1 + a h N^n), Ivlev's (1 - exp(-a h N)) / h, or min(a N, 1 / h). A threshold is taken off N first,
and interference c divides a by 1 + c (grazers - 1). Where prey is depleted, the rate is integrated over the trial:
Rogers' equation for the disk, and Rosenbaum & Rall's (2018) approach for a sigmoid.

A parameter is a number, or a column of values to be tried together. The result then has a row for each.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from zoograze.analysis.trials.data import Trials

_NEWTON_STEPS = 60
#: Where a h N is less than this, handling makes no difference.
_NO_HANDLING = 1e-14


def hill(prey: np.ndarray, effort: np.ndarray, depleted: bool, attack: Any, handling: Any, power: Any) -> np.ndarray:
    met = attack * prey**power
    replaced = effort * met / (1 + handling * met)
    if not depleted:
        return replaced
    if np.all(power == 1):
        # The Wright omega function is Lambert's W of an exponential, and cannot overflow.
        full = np.maximum(attack * handling * prey, _NO_HANDLING)
        rogers = prey - prey * special.wrightomega(np.log(full) + full - attack * effort) / full
        rogers = np.where(replaced < 1e-6 * prey, replaced, rogers)
        return np.where(full > _NO_HANDLING, rogers, -prey * np.expm1(-attack * effort))
    # With u = ln(N0 / N), the effort needed is u exprel((n - 1) u) N0 / met + h N0 (1 - exp(-u)), which rises with u.
    searching, handling_all, rise = prey / met, handling * prey, np.maximum(power - 1, 1e-9)
    # Newton's method is slow to come down from far above, so it is kept near to what searching alone would take.
    high = np.fmin(np.where(power > 1, np.log1p(rise * effort / searching) / rise + 0.1, np.inf), 40.0)
    low, u = np.zeros(high.shape), np.minimum(replaced / prey, np.minimum(high, 1.0))
    for _ in range(_NEWTON_STEPS):
        excess = u * special.exprel((power - 1) * u) * searching - handling_all * np.expm1(-u) - effort
        low, high = np.where(excess <= 0, u, low), np.where(excess >= 0, u, high)
        newton = u - excess / (np.exp((power - 1) * u) * searching + handling_all * np.exp(-u))
        before, u = u, np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
        if (np.abs(u - before) * np.exp(-u) <= 1e-13 * u).all():
            break
    return -prey * np.expm1(-u)


def ivlev(prey: np.ndarray, effort: np.ndarray, depleted: bool, attack: Any, handling: Any, power: Any) -> np.ndarray:
    full = attack * handling * prey
    if not depleted:
        return effort * attack * prey * special.exprel(-full)
    # exp(a h N) - 1 decays as exp(-a × effort). One form keeps its digits where a h N is small, and one where large.
    met = -np.expm1(-attack * effort)
    small = np.log1p(met * np.expm1(-np.minimum(full, 1)))
    large = np.logaddexp(-attack * effort, np.log(met) - full)
    eaten = -prey * np.where(full < 1, small, large) / np.maximum(full, _NO_HANDLING)
    return np.where(full > _NO_HANDLING, eaten, prey * met)


def rectilinear(
    prey: np.ndarray, effort: np.ndarray, depleted: bool, attack: Any, handling: Any, power: Any
) -> np.ndarray:
    most = 1 / np.maximum(handling, 1e-300)
    if not depleted:
        return effort * np.minimum(attack * prey, most)
    # Prey falls at the maximum rate until it reaches the corner, and from there exponentially.
    saturated = np.clip((prey - most / attack) / most, 0, effort)
    at_the_corner = prey - saturated * most
    return saturated * most - at_the_corner * np.expm1(-attack * (effort - saturated))


class FitParameters(NamedTuple):
    """Of the animal, and then of the prey by itself: dN/dt = growth × N (1 - crowding × N)."""

    attack_rate: float
    handling_time: float = 0.0
    exponent: float = 1.0
    threshold: float = 0.0
    interference: float = 0.0
    growth: float = 0.0
    crowding: float = 0.0


class Model(NamedTuple):
    """A curve to fit. Parameters that are not `free` keep their defaults, apart from a fixed `exponent`."""

    expected: Callable[..., np.ndarray]
    #: The name of the same curve in a scenario.
    response: str
    free: tuple[str, ...]
    exponent: float = 1.0
    #: a h (K - threshold)^n, where K is the half-saturation.
    at_half: float = 1.0


_SATURATING = ("attack_rate", "handling_time")
MODELS = {
    "linear": Model(hill, "linear", ("attack_rate",)),
    "disk": Model(hill, "disk", _SATURATING),
    "ivlev": Model(ivlev, "ivlev", _SATURATING, at_half=math.log(2)),
    "sigmoid": Model(hill, "sigmoid", _SATURATING, exponent=2.0),
    "free-exponent": Model(hill, "hill", (*_SATURATING, "exponent")),
    "rectilinear": Model(rectilinear, "rectilinear", _SATURATING, at_half=0.5),
    "threshold": Model(hill, "threshold", (*_SATURATING, "threshold")),
    "interference": Model(hill, "disk", (*_SATURATING, "interference")),
}


def half_saturation(model: Model, values: FitParameters) -> float:
    if not values.handling_time:
        return math.inf
    return values.threshold + (model.at_half / (values.attack_rate * values.handling_time)) ** (1 / values.exponent)


def lost(model: Model, trials: Trials, values: FitParameters) -> np.ndarray:
    """The prey that each trial is expected to lose, to the grazers and by itself."""
    attack: Any = values.attack_rate
    if trials.grazers is not None:
        attack = attack / (1 + values.interference * np.maximum(trials.grazers - 1, 0))
    if trials.depleted and trials.has_controls:
        from zoograze.analysis.trials.growing import SHAPES, prey_left  # compiled on first use

        grazers, shape = trials.effort / trials.time, SHAPES.index(model.expected.__name__)
        attack = attack * np.ones(trials.prey.size)
        left = prey_left(trials.prey, grazers, trials.time, np.atleast_2d(attack), shape, np.column_stack(values))
        return trials.prey - left.reshape(attack.shape)
    food = np.maximum(trials.prey - values.threshold, 1e-12 * trials.prey)
    eaten = model.expected(food, trials.effort, trials.depleted, attack, values.handling_time, values.exponent)
    return eaten - values.growth * trials.prey * trials.time
