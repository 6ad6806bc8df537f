"""Random encounters with prey items, each of which takes time to handle.

An animal alternates between an exponential search and a fixed handling time. Their mean sum is a cycle.
"""

import math

import numpy as np

from zoograze.abm.kernels.chance import draw, exponential, normal, uniform
from zoograze.abm.kernels.compiled import inlined, stage

#: Up to this many items expected in a step are met one by one. More are drawn as one number.
ONE_BY_ONE = 3.0


@inlined
def _one_by_one(
    expected: float, busy_share: float, busy: float, search: float, bits: np.uint64
) -> tuple[float, float, float]:
    """Items caught, and the handling and searching left over. Time is in cycles."""
    items, free_at, mean_search = 0, busy, 1 - busy_share
    while free_at + search * mean_search < expected:
        items += 1
        free_at += search * mean_search + busy_share
        search = exponential(draw(bits, items))
    searched = max(expected - free_at, 0.0) / max(mean_search, 1e-200)
    return float(items), max(free_at - expected, 0.0), max(search - searched, 0.0)


@inlined
def _all_at_once(expected: float, busy_share: float, busy: float, bits: np.uint64) -> tuple[float, float]:
    """A count with the renewal process's mean and variance, and the handling left over.

    Squaring a normal number keeps the count from going negative and gives it a Poisson-like skew.
    Rounding at random keeps the mean, and adds 1/6 to the variance.
    """
    left_over = max(busy_share - uniform(bits), 0.0)
    mean = expected - busy + left_over
    variance = max(mean * (1 - busy_share) ** 2 - 1 / 6, 0.0)
    centre = math.sqrt(mean * mean - variance / 2)
    count = (math.sqrt(centre) + math.sqrt(max(mean - centre, 0.0)) * normal(bits, 0)) ** 2
    return np.floor(count + uniform(draw(bits, 0))), left_over


@stage
def catch(
    items: np.ndarray,
    expected: np.ndarray,
    cycle: np.ndarray,
    handling_time: float,
    handling: np.ndarray,
    search: np.ndarray,
    bits: np.ndarray,
) -> None:
    """Draw the `items` that each agent catches in `expected` cycles of `cycle` days.

    Unfinished `handling` and `search` are carried in and out, so the mean is right at any step.
    """
    for i in range(handling.size):
        per_day = 1 / cycle[i]
        busy_share, busy = min(handling_time * per_day, 1.0), handling[i] * per_day
        if expected[i] - busy <= ONE_BY_ONE:
            items[i], busy, search[i] = _one_by_one(expected[i], busy_share, busy, search[i], bits[i])
        else:
            items[i], busy = _all_at_once(expected[i], busy_share, busy, bits[i])
        handling[i] = busy * cycle[i]
