"""How strongly measured grazers gather on their prey.

Within a cast, the expected grazers are a P^x, with one a for each cast and one exponent x for all. The fit is by
Poisson quasi-likelihood, which keeps the empty bins that a line through the logarithms would lose. Each cast counts
once, and intervals come from resampling casts. It describes where the animals were, and is no proof of behaviour.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from zoograze.abm.responses import Response
from zoograze.analysis.response.hill import Estimate

#: The exponents that are searched.
_EXPONENTS = np.linspace(-4, 6, 1001)
_RESAMPLES = 2000
#: The most numbers in a working array, so that memory does not grow with bins times exponents.
_AT_ONCE = 2_000_000
FEWEST_CASTS = 4


class CastBins(NamedTuple):
    """One cast's bins, in order of depth. Grazers are a concentration in any unit."""

    label: str
    depth: np.ndarray
    thickness: np.ndarray
    prey: np.ndarray
    grazers: np.ndarray

    def where(self, kept: np.ndarray) -> CastBins:
        return CastBins(self.label, self.depth[kept], self.thickness[kept], self.prey[kept], self.grazers[kept])

    def mean(self, values: np.ndarray, grazers: np.ndarray | float = 1.0) -> float:
        return float(np.average(values, weights=self.thickness * grazers))

    def expected(self, exponent: float) -> np.ndarray:
        """The grazers in each bin, if they follow this power of the prey."""
        shape = (self.prey / self.prey.max()) ** exponent
        return shape * self.mean(self.grazers) / self.mean(shape)


@dataclass(frozen=True)
class Gathering:
    """The gain and the ratios are means over casts. A ratio is grazing over the mean field, by the bottle curve."""

    casts: int
    empty_share: float
    exponent: Estimate
    #: The share of the deviance within casts that the exponent takes away from even grazers'.
    explained: float
    #: The exponents above and below each cast's maximum of prey, and the second less the first.
    above: float
    below: float
    difference: Estimate
    gain: Estimate
    ratio: Estimate | None
    ratio_if_even: float | None
    ratio_if_proportional: float | None
    #: The exponent in each resample of the casts.
    resampled: np.ndarray


def _scores(profiles: Sequence[CastBins]) -> np.ndarray:
    """The slope of each cast's quasi-likelihood at each of the exponents, with its own a at its best."""
    scores = np.zeros((len(profiles), _EXPONENTS.size))
    for row, profile in zip(scores, profiles, strict=True):
        fed = profile.where(profile.prey > 0)
        if fed.grazers.any() and np.ptp(fed.prey) > 0:
            level, seen = np.log(fed.prey), fed.grazers * fed.thickness / (fed.grazers @ fed.thickness)
            row[:] = seen @ level - _mean_levels(level, fed.thickness)
    return scores


def _mean_levels(level: np.ndarray, thickness: np.ndarray) -> np.ndarray:
    """The mean logarithm of prey that grazers would be in, at each of the exponents."""
    levels, which = np.unique(level, return_inverse=True)
    weights, step = np.bincount(which, thickness), max(1, _AT_ONCE // levels.size)
    means = []
    for start in range(0, _EXPONENTS.size, step):
        exponents = _EXPONENTS[start : start + step, None]
        shapes = np.exp(exponents * (levels - np.where(exponents > 0, levels[-1], levels[0])))
        means.append(shapes @ (weights * levels) / (shapes @ weights))
    return np.concatenate(means)


def _draws(casts: int, seed: int) -> np.ndarray:
    """How often each cast is taken in each resample. Small whole numbers keep this small for many casts."""
    random, chances = np.random.default_rng(seed), np.full(casts, 1 / casts)
    draws = np.empty((_RESAMPLES, casts), np.uint8)
    for part in _in_parts(draws):
        part[:] = random.multinomial(casts, chances, len(part))
    return draws


def _in_parts(draws: np.ndarray) -> list[np.ndarray]:
    return np.array_split(draws, min(1 + draws.size // _AT_ONCE, 20))


def _sums(draws: np.ndarray, of_casts: np.ndarray) -> np.ndarray:
    """The sum over the casts of each resample."""
    return np.concatenate([part.astype(float) @ of_casts for part in _in_parts(draws)])


def _roots(scores: np.ndarray) -> np.ndarray:
    """Where each row falls through zero. It is the end of the search if it does not, and NaN if it is flat."""
    scores = np.atleast_2d(scores)
    after = np.clip(np.count_nonzero(scores > 0, axis=1), 1, _EXPONENTS.size - 1)
    before, then = (scores[np.arange(len(scores)), place] for place in (after - 1, after))
    share = np.divide(before, before - then, out=np.sign(before), where=before > then).clip(0, 1)
    return np.where(scores.any(axis=1), _EXPONENTS[after - 1] + share * (_EXPONENTS[1] - _EXPONENTS[0]), np.nan)


def with_interval(value: float, resampled: np.ndarray, casts: int) -> Estimate:
    """Percentiles of the resamples, moved outward by Student's t, since few casts understate their own spread."""
    if casts < FEWEST_CASTS or not np.isfinite(resampled).any():
        return Estimate(float(value))
    tail = special.ndtr(special.stdtrit(casts - 1, 0.025) * np.sqrt(casts / (casts - 1)))
    return Estimate(float(value), *np.nanquantile(resampled, [tail, 1 - tail]).tolist())


def _explained(profiles: Sequence[CastBins], exponent: float) -> float:
    fed = [own for profile in profiles if (own := profile.where(profile.prey > 0)).grazers.any()]
    even, fitted = (
        sum(own.mean(special.kl_div(own.grazers, own.expected(power))) / own.mean(own.grazers) for own in fed)
        for power in (0.0, exponent)
    )
    return float(1 - fitted / even) if even > 0 else 0.0


def measure(profiles: Sequence[CastBins], bottle: Response | None, seed: int = 0) -> Gathering:
    """Each profile holds some prey and some grazers. Without a `bottle`, the prey may be in any unit."""
    count = len(profiles)
    draws = _draws(count, seed)

    def exponents(some: Sequence[CastBins]) -> tuple[float, np.ndarray]:
        scores = _scores(some)
        return float(_roots(scores.sum(axis=0))[0]), _roots(_sums(draws, scores))

    def mean_of(each: list[float]) -> Estimate:
        return with_interval(float(np.mean(each)), _sums(draws, np.array(each)) / count, count)

    def ratios(grazers: list[np.ndarray | float], curve: Response) -> list[float]:
        """A cast whose mean prey is below a feeding threshold has no mean field to compare with."""
        return [
            own.mean(curve.intake(own.prey), placed) / (float(curve.intake(own.mean(own.prey))) or np.nan)
            for own, placed in zip(profiles, grazers, strict=True)
        ]

    exponent, resampled = exponents(profiles)
    peaks = [own.depth[own.prey.argmax()] for own in profiles]
    above, each_above = exponents([own.where(own.depth <= peak) for own, peak in zip(profiles, peaks, strict=True)])
    below, each_below = exponents([own.where(own.depth > peak) for own, peak in zip(profiles, peaks, strict=True)])
    return Gathering(
        casts=count,
        empty_share=float(np.mean(np.concatenate([own.grazers for own in profiles]) == 0)),
        exponent=with_interval(exponent, resampled, count),
        explained=_explained(profiles, exponent) if np.isfinite(exponent) else 0.0,
        above=above,
        below=below,
        difference=with_interval(below - above, each_below - each_above, count),
        gain=mean_of([own.mean(own.prey, own.grazers) / own.mean(own.prey) for own in profiles]),
        ratio=mean_of(ratios([own.grazers for own in profiles], bottle)) if bottle else None,
        ratio_if_even=float(np.mean(ratios([1.0] * count, bottle))) if bottle else None,
        ratio_if_proportional=float(np.mean(ratios([own.prey for own in profiles], bottle))) if bottle else None,
        resampled=resampled,
    )


def at_the_edge(exponent: float) -> bool:
    return not _EXPONENTS[0] < exponent < _EXPONENTS[-1]
