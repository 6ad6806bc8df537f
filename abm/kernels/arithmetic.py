"""Logarithms, exponentials and sums for the compiled loops.

The system's own `log` and `exp` take one number at a time. These are plain arithmetic, so a loop that uses them can
take eight or sixteen at once.
"""

import math
from typing import TypeVar

import numpy as np

from zoograze.abm.kernels.compiled import inlined, inlined_with_fused_steps, kernel_in_any_order

Real = TypeVar("Real", float, np.float32)

ZERO, HALF, ONE, TWO = map(np.float32, (0, 0.5, 1, 2))

_LN2 = math.log(2)
#: ln 2 in two parts, the first of which a whole number multiplies without rounding.
_LN2_HEAD, _LN2_TAIL = 0.693147180369123816490, 1.90821492927058770002e-10
_ROOT_HALF_BITS = np.float32(0.5**0.5).view(np.int32)
_LOG_SERIES = tuple(np.float32(2 / power) for power in (7, 5, 3, 1))
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(13, 0, -1))
_SINGLE_EXP_SERIES = tuple(map(np.float32, _EXP_SERIES[-7:]))


@inlined_with_fused_steps
def polynomial(coefficients: tuple, x: Real) -> Real:
    """The highest power comes first."""
    total = coefficients[0]
    for power in range(1, len(coefficients)):
        total = total * x + coefficients[power]
    return total


@inlined
def log(x: np.float32) -> np.float32:
    """In single precision, for positive x. With x = 2^k m and m near 1, it is k ln 2 + 2 atanh((m - 1) / (m + 1))."""
    bits = np.float32(x).view(np.int32)
    doublings = np.int32(bits - _ROOT_HALF_BITS) >> 23
    near_one = np.int32(bits - (doublings << 23)).view(np.float32)
    ratio = (near_one - ONE) / (near_one + ONE)
    return np.float32(np.int32(doublings)) * np.float32(_LN2) + ratio * polynomial(_LOG_SERIES, ratio * ratio)


@inlined
def _split_exp(x: float) -> tuple[float, float]:
    """e^x as 2^k and e^r - 1, where x = k ln 2 + r. Beyond ±700, x counts as that."""
    x = min(max(x, -700.0), 700.0)
    doublings = np.rint(x * (1 / _LN2))
    rest = x - doublings * _LN2_HEAD - doublings * _LN2_TAIL
    return np.int64((np.int64(np.int32(doublings)) + 1023) << 52).view(np.float64), rest * polynomial(_EXP_SERIES, rest)


@inlined
def exp(x: float) -> float:
    power, excess = _split_exp(x)
    return power * excess + power


@inlined
def expm1(x: float) -> float:
    """e^x - 1, which keeps its digits where x is small."""
    power, excess = _split_exp(x)
    return power * excess + (power - 1)


@inlined
def single_expm1(x: np.float32) -> np.float32:
    """The same in single precision, for x of at most 0, which takes twice as many at once."""
    x = max(x, np.float32(-80))
    doublings = np.rint(x * np.float32(1 / _LN2))
    rest = x - doublings * np.float32(_LN2)
    power = np.int32((np.int32(doublings) + np.int32(127)) << 23).view(np.float32)
    return power * rest * polynomial(_SINGLE_EXP_SERIES, rest) + (power - ONE)


@kernel_in_any_order
def weighted_sum(values: np.ndarray, weights: np.ndarray) -> float:
    """Of flat arrays. `values` may hold several fields, one after another."""
    total = 0.0
    for first in range(0, values.size, weights.size):
        field = values[first : first + weights.size]
        for i in range(weights.size):
            total += field[i] * weights[i]
    return total
