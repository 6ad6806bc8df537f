"""What a trial is expected to yield, with attack rate a, handling time h and exponent n.

The rate is a N^n / (1 + a h N^n), Ivlev's (1 - exp(-a h N)) / h, or min(a N, 1 / h). A threshold is taken off N first,
and interference c divides a by 1 + c (grazers - 1). Where prey is depleted, the rate is integrated over the trial:
Rogers' equation for the disk, and Rosenbaum & Rall's (2018) approach for a sigmoid.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from zoograze.analysis.trials.data import Trials

_NEWTON_STEPS = 60


def hill(
    prey: np.ndarray, effort: np.ndarray, depleted: bool, attack: Any, handling: float, power: float
) -> np.ndarray:
    met = attack * prey**power
    replaced = effort * met / (1 + handling * met)
    if not depleted:
        return replaced
    if power == 1 and np.max(attack * handling * prey) > 1e-6:
        # The Wright omega function is Lambert's W of an exponential, and cannot overflow.
        full = attack * handling
        rogers = prey - special.wrightomega(np.log(full * prey) + full * prey - attack * effort) / full
        return np.where(replaced < 1e-6 * prey, replaced, rogers)
    # With u = ln(N0 / N), the effort needed is u exprel((n - 1) u) N0 / met + h N0 (1 - exp(-u)), which rises with u.
    low, high, u = np.zeros(prey.shape), np.full(prey.shape, 40.0), np.minimum(replaced / prey, 1.0)
    for _ in range(_NEWTON_STEPS):
        excess = u * special.exprel((power - 1) * u) * prey / met - handling * prey * np.expm1(-u) - effort
        low, high = np.where(excess <= 0, u, low), np.where(excess >= 0, u, high)
        newton = u - excess / (np.exp((power - 1) * u) * prey / met + handling * prey * np.exp(-u))
        before, u = u, np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
        if (np.abs(u - before) * np.exp(-u) <= 1e-13 * u).all():
            break
    return -prey * np.expm1(-u)


def ivlev(
    prey: np.ndarray, effort: np.ndarray, depleted: bool, attack: Any, handling: float, power: float
) -> np.ndarray:
    full = attack * handling * prey
    if not depleted:
        return effort * attack * prey * special.exprel(-full)
    if full.max() < 1e-6:
        return -prey * np.expm1(-attack * effort)
    # exp(a h N) - 1 decays as exp(-a × effort).
    left = np.logaddexp(-attack * effort, np.log(-np.expm1(-attack * effort)) - full)
    return -left / (attack * handling)


def rectilinear(
    prey: np.ndarray, effort: np.ndarray, depleted: bool, attack: Any, handling: float, power: float
) -> np.ndarray:
    most = 1 / max(handling, 1e-300)
    if not depleted:
        return effort * np.minimum(attack * prey, most)
    # Prey falls at the maximum rate until it reaches the corner, and from there exponentially.
    saturated = np.clip((prey - most / attack) / most, 0, effort)
    at_the_corner = prey - saturated * most
    return saturated * most - at_the_corner * np.expm1(-attack * (effort - saturated))


class Parameters(NamedTuple):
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


def half_saturation(model: Model, values: Parameters) -> float:
    if not values.handling_time:
        return math.inf
    return values.threshold + (model.at_half / (values.attack_rate * values.handling_time)) ** (1 / values.exponent)


def lost(model: Model, trials: Trials, values: Parameters) -> np.ndarray:
    """The prey that each trial is expected to lose, to the grazers and by itself."""
    attack = np.full(trials.prey.size, values.attack_rate)
    if values.interference and trials.grazers is not None:
        attack /= 1 + values.interference * np.maximum(trials.grazers - 1, 0)
    if trials.has_controls and trials.depleted:
        from zoograze.analysis.trials.growing import SHAPES, prey_left  # compiled on first use

        grazers, shape = trials.effort / trials.time, SHAPES.index(model.expected.__name__)
        return trials.prey - prey_left(trials.prey, grazers, trials.time, attack, shape, np.array(values))
    food = np.maximum(trials.prey - values.threshold, 1e-12 * trials.prey)
    eaten = model.expected(food, trials.effort, trials.depleted, attack, values.handling_time, values.exponent)
    return eaten - values.growth * trials.prey * trials.time
