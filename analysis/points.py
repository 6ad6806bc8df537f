"""The points of a response curve: pooled block means, their exact split, and their intervals."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from zoograze.analysis.blocks import Sums
from zoograze.analysis.bottle import Bottle

TERMS = ("patchiness", "aggregation", "individual")
_BINS_A_DECADE = 8
_MOST_BINS = 40
_FEWEST_IN_A_BIN = 3
#: A term below this share of the grazing is rounding error, and is written as zero.
_ROUNDING = 1e-12


class Means(NamedTuple):
    """A block's means. Each step from f(prey) to `grazing` is one term of the split."""

    prey: np.ndarray
    even: np.ndarray  #: mean of f(P): what evenly spread grazers would eat
    placed: np.ndarray  #: mean of f(P) Z over mean Z: what grazers would eat where they are
    grazing: np.ndarray  #: what they did eat
    kinds: np.ndarray  #: the mean of every prey, with the kind as a further, first axis


@dataclass(frozen=True, eq=False)
class Points:
    """Means indexed [replicate, point], with the grazer biomass behind each."""

    means: Means
    biomass: np.ndarray
    #: Standard error of log grazing that comes from differences between the blocks in a bin.
    scatter: np.ndarray

    @property
    def replicates(self) -> int:
        return self.biomass.shape[0]

    @property
    def pooled(self) -> Means:
        """All replicates as one sample."""
        return Means(*((values * self.biomass).sum(axis=-2) / self.biomass.sum(axis=0) for values in self.means))

    def take(self, points: np.ndarray) -> Points:
        means = Means(*(values[..., points] for values in self.means))
        return Points(means, self.biomass[:, points], self.scatter[points])


def margin(samples: np.ndarray, confidence: float = 0.975) -> np.ndarray:
    """Student's t times the standard error of the mean over the first axis. NaN for one sample."""
    count = len(samples)
    if count < 2:
        return np.full(samples.shape[1:], np.nan)
    return special.stdtrit(count - 1, confidence) * samples.std(axis=0, ddof=1) / count**0.5


def _block_means(sums: Sums, bottle: Bottle) -> Means:
    """A block without grazers has no grazing rate. It gets no weight, so its zeros are never used."""
    occupied = sums.grazers > 0
    pairs = (
        (bottle.part(sums.prey), sums.volume),
        (sums.bottle, sums.volume),
        (sums.bottle_by_grazers, sums.grazers),
        (sums.eaten, sums.grazers),
        (sums.prey, sums.volume),
    )
    return Means(*(np.divide(top, bottom, out=np.zeros_like(top), where=occupied) for top, bottom in pairs))


def whole_domain(sums: Sums, bottle: Bottle) -> Points:
    """One point for each time or level at which every replicate has grazers."""
    total = Sums(*(array.sum(axis=tuple(range(2 - sums.volume.ndim, 0))) for array in sums))
    points = Points(_block_means(total, bottle), total.grazers, np.zeros(total.grazers.shape[1]))
    return points.take(np.flatnonzero((total.grazers > 0).all(axis=0)))


def binned(sums: Sums, bottle: Bottle) -> Points:
    """Sort all blocks of all points into bins of mean prey, weighting each by its grazers."""
    replicates = sums.volume.shape[0]
    means = _block_means(sums, bottle)
    used = (sums.grazers > 0) & (means.prey > 0)
    replicate, biomass, means = np.nonzero(used)[0], sums.grazers[used], Means(*(m[..., used] for m in means))
    if not biomass.size:
        return whole_domain(sums, bottle).take(np.arange(0))
    level = np.log10(means.prey)
    low, high = _bulk(level, biomass)
    bins = int(np.clip(min((high - low) * _BINS_A_DECADE, biomass.size / replicates / 6), 1, _MOST_BINS))
    place = np.floor((level - low) / (high - low) * bins).astype(int)
    biomass = biomass * ((place >= 0) & (place < bins))
    slot = replicate * bins + place.clip(0, bins - 1)

    def total(values: np.ndarray) -> np.ndarray:
        sums = [np.bincount(slot, row, replicates * bins) for row in np.atleast_2d(values)]
        return np.reshape(sums, (*values.shape[:-1], replicates, bins))

    count, weight = total(1.0 * (biomass > 0)), total(biomass)
    with np.errstate(invalid="ignore", divide="ignore"):
        in_bin = Means(*(total(biomass * values) / weight for values in means))
        expected = bottle.at_mean(means.kinds)
        ratio = total(biomass * means.grazing) / total(biomass * expected)
        residual = biomass * (means.grazing - np.nan_to_num(ratio).ravel()[slot] * expected)
        variance = total(residual**2) * count / (count - 1) / (weight * in_bin.grazing) ** 2
    scatter = np.sqrt(np.nan_to_num(variance, posinf=0.0).mean(axis=0))
    return Points(in_bin, weight, scatter).take(np.flatnonzero((count >= _FEWEST_IN_A_BIN).all(axis=0)))


def _bulk(level: np.ndarray, biomass: np.ndarray) -> tuple[float, float]:
    """The range of `level` that holds all but the outermost thousandth of the grazers at each end."""
    held, edges = np.histogram(level, 1000, (level.min() - 1e-6, level.max() + 1e-6), weights=biomass)
    first, last = np.searchsorted(held.cumsum() / held.sum(), (0.001, 0.999))
    return float(edges[first]), float(edges[last + 1])


def _split(means: Means, bottle: Bottle) -> dict[str, np.ndarray]:
    steps = np.diff([bottle.at_mean(means.kinds), means.even, means.placed, means.grazing], axis=0)
    return dict(zip(TERMS, np.where(np.abs(steps) < _ROUNDING * means.grazing, 0.0, steps), strict=True))


def tabulate(points: Points, bottle: Bottle) -> pd.DataFrame:
    """A row a point, with 95% intervals. They are empty where there is one replicate."""
    pooled = points.pooled
    mean_field = bottle.at_mean(pooled.kinds)
    values = {"grazing": pooled.grazing, **_split(pooled, bottle)}
    samples = {"grazing": points.means.grazing, **_split(points.means, bottle)}
    # Replicates reach slightly different prey, so each is compared at the common prey.
    own = bottle.at_mean(points.means.kinds)
    to_common = np.divide(mean_field, own, out=np.ones_like(own), where=own > 0)
    columns = {"mean_prey": pooled.prey, "mean_field_grazing": mean_field, **values}
    for name, value in values.items():
        half = margin(samples[name] * to_common)
        if name == "grazing":
            half = np.hypot(half, 1.96 * points.scatter * value)
        columns |= {f"{name}_low": value - half, f"{name}_high": value + half}
    columns["grazing_low"] = np.maximum(columns["grazing_low"], 0)
    table = pd.DataFrame(columns)
    table["clearance"] = table["grazing"] / table["mean_prey"]
    first = ["mean_prey", "grazing", "grazing_low", "grazing_high", "mean_field_grazing", *TERMS, "clearance"]
    return table[first + [name for name in table if name not in first]]
