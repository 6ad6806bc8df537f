"""Counter-based random numbers: a hash of the seed, the step, the purpose and the agent's id.

No generator state is carried, so the order in which agents are visited cannot matter. The hash is
the SplitMix64 finaliser (Steele, Lea & Flood 2014). Normal and exponential numbers each take one
of 4,096 equally likely values, scaled to the exact variance and mean.
"""

from enum import IntEnum

import numpy as np

from zoograze.abm.kernels.arithmetic import ONE, polynomial
from zoograze.abm.kernels.compiled import Scratch, inlined

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_LAST = np.uint32(4095)
#: Where in a draw each of its two normal numbers lies.
FIRST, SECOND = np.uint32(0), np.uint32(12)
_LEVELS = (np.arange(_LAST + 1) + 0.5) / (_LAST + 1)
#: The normal quantile of (1 + u) / 2 is u times this ratio of cubics in 1 - u^2. They were fitted at the 4,096 levels,
#: where they are within 0.004.
_ABOVE = tuple(map(np.float32, (0.89238593, 0.90782333, 0.030297928, 4.2318258e-05)))
_BELOW = tuple(map(np.float32, (1.0, 0.43353071, 0.0099746334, 1.0660935e-05)))
_EXPONENTIAL = (np.log(_LEVELS) / np.log(_LEVELS).mean()).astype(np.float32)


class Purpose(IntEnum):
    """Each use of chance within a step has a stream of its own."""

    STIR = 1
    STIR_IN_DEPTH = 2
    SWIM = 3
    FEED = 4
    HOP = 8
    REENTER = 20


@inlined
def draw(key: np.uint64, counter: int) -> np.uint64:
    """64 random bits. The low half holds two normal numbers, and the high half a uniform one, all independent."""
    bits = np.uint64(key) + np.uint64(counter) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def high_half(bits: np.uint64) -> np.uint32:
    return np.uint32(bits >> np.uint64(32))


@inlined
def draw_for_all(scratch: Scratch, ids: np.ndarray, tick: np.uint64, purpose: int) -> None:
    """Each agent's draw for one purpose in one step."""
    key, low, high = draw(draw(tick, 0), purpose), scratch.low_bits, scratch.high_bits
    for i in range(ids.size):
        bits = draw(key, ids[i])
        low[i], high[i] = np.uint32(bits), high_half(bits)


@inlined
def draw_again(low: np.uint32, high: np.uint32, counter: int) -> np.uint32:
    """32 more bits for an agent, as often as they are needed."""
    return high_half(draw(np.uint64(high) << np.uint64(32) | np.uint64(low), counter))


@inlined
def normal(low: np.uint32, which: np.uint32) -> np.float32:
    """The `FIRST` or `SECOND` standard normal number. Arithmetic, unlike a table, takes 16 agents at once."""
    shifted = np.uint32(low >> (which & np.uint32(31)))  # the mask tells the compiler that 32 bits are enough
    level = np.float32(np.int32(shifted & _LAST)) * np.float32(1 / 2048) - np.float32(4095 / 4096)
    within = ONE - level * level
    return level * polynomial(_ABOVE, within) / polynomial(_BELOW, within)


@inlined
def exponential(bits: np.uint32) -> np.float32:
    """An exponential number with mean 1."""
    return _EXPONENTIAL[bits & _LAST]


@inlined
def uniform(high: np.uint32) -> float:
    """A uniform number, strictly between 0 and 1."""
    return (np.float64(np.int32(high >> np.uint32(1))) + 0.5) * 2.0**-31


@inlined
def single_uniform(high: np.uint32) -> np.float32:
    """The same in single precision."""
    return (np.float32(np.int32(high >> np.uint32(9))) + np.float32(0.5)) * np.float32(2.0**-23)
