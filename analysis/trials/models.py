"""What a trial is expected to yield, with attack rate a, handling time h and exponent n.

The rate is a N^n / (1 + a h N^n), or Ivlev's (1 - exp(-a h N)) / h. Where prey is depleted, the rate is integrated
over the trial: Rogers' equation for the disk, and Rosenbaum & Rall's (2018) approach for a sigmoid.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

_NEWTON_STEPS = 60


def hill(
    prey: np.ndarray, effort: np.ndarray, depleted: bool, attack: float, handling: float, power: float
) -> np.ndarray:
    met = attack * prey**power
    replaced = effort * met / (1 + handling * met)
    if not depleted:
        return replaced
    if power == 1 and attack * handling * prey.max() > 1e-6:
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
    prey: np.ndarray, effort: np.ndarray, depleted: bool, attack: float, handling: float, power: float
) -> np.ndarray:
    full = attack * handling * prey
    if not depleted:
        return effort * attack * prey * special.exprel(-full)
    if full.max() < 1e-6:
        return -prey * np.expm1(-attack * effort)
    # exp(a h N) - 1 decays as exp(-a × effort).
    left = np.logaddexp(-attack * effort, np.log(-np.expm1(-attack * effort)) - full)
    return -left / (attack * handling)


class Model(NamedTuple):
    """A curve to fit. The handling time and the exponent are held at these values, or fitted where they are None."""

    expected: Callable[..., np.ndarray]
    #: The name of the same curve in a scenario.
    response: str
    handling_time: float | None = None
    exponent: float | None = None


MODELS = {
    "linear": Model(hill, "linear", handling_time=0.0, exponent=1.0),
    "disk": Model(hill, "disk", exponent=1.0),
    "ivlev": Model(ivlev, "ivlev", exponent=1.0),
    "sigmoid": Model(hill, "sigmoid", exponent=2.0),
    "free-exponent": Model(hill, "hill"),
}
