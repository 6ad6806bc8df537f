"""Maximum-likelihood fits that need no starting values."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy import special, stats

from zoograze.analysis.trials import likelihoods, search
from zoograze.analysis.trials.data import Trials
from zoograze.analysis.trials.models import MODELS, FitParameters, lost

#: Where each parameter stands in an array of scaled ones. The attack rate is there as its logarithm.
ATTACK, HANDLING, EXPONENT, THRESHOLD, INTERFERENCE, GROWTH, CROWDING = range(len(FitParameters._fields))
_BOUNDS = np.array([(-25.0, 25.0), (0.0, 1e6), (0.2, 6.0), (0.0, 1e3), (0.0, 1e4), (-25.0, 25.0), (0.0, 1e3)])
_STARTS = {
    ATTACK: tuple(np.linspace(-3, 6, 7)),
    HANDLING: (0.0, 0.2, 0.6, 1.0, 2.0),
    EXPONENT: (0.7, 1.0, 1.5, 2.0, 3.0),
    THRESHOLD: (0.0, 0.1, 0.3, 0.6),
    INTERFERENCE: (0.0, 0.3, 3.0),
}
#: With more rows than this, the search begins on a sample of them, and intervals come from the likelihood's curvature.
MANY_ROWS = 1000
_SAMPLE = 400
_MOST_CORNERS = 20


@dataclass(frozen=True, eq=False)
class Problem:
    """One model on one set of trials. Parameters are scaled by the data, so that all are near one.

    Controls add the prey's own growth to the model's parameters. `also` names any others to be fitted.
    """

    trials: Trials
    model: str
    also: tuple[str, ...] = ()

    @cached_property
    def free(self) -> list[int]:
        names = {*MODELS[self.model].free, *self.also}
        if self.trials.has_controls:
            names.add("growth")
        return sorted(map(FitParameters._fields.index, names))

    @cached_property
    def bounds(self) -> np.ndarray:
        bounds = _BOUNDS.copy()
        bounds[THRESHOLD, 1] = self.trials.prey.max() / self.scales[0]
        if (
            EXPONENT in self.free
        ):  # a steep curve that rises at the lowest prey needs a vast attack rate at the typical one
            bounds[ATTACK] += 6 * np.log(self.trials.prey.max() / self.trials.prey.min()) * np.array([-1, 1])
        if self.trials.are_counts:  # prey that is counted as eaten can die by itself, but cannot be born
            bounds[GROWTH, 1] = 0.0
        return bounds

    @cached_property
    def _growth_in_controls(self) -> float:
        controls = self.trials.rows(~self.trials.grazed)
        known = controls.net_growth[np.isfinite(controls.net_growth)]
        return float(known.mean()) if known.size else 0.0

    @cached_property
    def scales(self) -> tuple[float, float, float]:
        """A typical prey, rate and duration."""
        trials = self.trials.rows(self.trials.grazed)
        rates = np.abs(trials.eaten + trials.prey * np.expm1(self._growth_in_controls * trials.time)) / trials.effort
        rate = rates[rates > 0].mean() if rates.any() else 1.0
        return float(np.exp(np.log(trials.prey).mean())), float(rate), float(np.median(trials.time))

    def _in_units(self, scaled: np.ndarray) -> FitParameters:
        prey, rate, time = self.scales
        log_attack, handling, exponent, threshold, interference, growth, crowding = scaled
        attack = np.exp(log_attack - exponent * math.log(prey)) * rate
        return FitParameters(
            attack, handling / rate, exponent, threshold * prey, interference, growth / time, crowding / prey
        )

    def unscaled(self, scaled: np.ndarray) -> FitParameters:
        return FitParameters(*map(float, self._in_units(scaled)))

    def expected(self, scaled: np.ndarray) -> np.ndarray:
        """For each trial. Given several rows of parameters, this and the next two methods answer for each row."""
        with np.errstate(all="ignore"):
            found = lost(MODELS[self.model], self.trials, self._in_units(scaled.T[..., None]))
        return found if np.isfinite(found).all() else np.nan_to_num(found, posinf=1e100)

    def residuals(self, scaled: np.ndarray) -> np.ndarray:
        return likelihoods.residuals(self.trials, self.expected(scaled))

    def deviance(self, scaled: np.ndarray) -> Any:
        return np.sum(self.residuals(scaled) ** 2, axis=-1)

    def best_of(self, places: np.ndarray, count: int) -> np.ndarray:
        """So many rows of parameters, best first."""
        return places[np.argsort(self.deviance(places), kind="stable")[:count]]

    def improved(
        self, starts: np.ndarray, hold: int | None = None, tie: Callable[[np.ndarray], None] | None = None
    ) -> np.ndarray:
        """The best parameters near any row of `starts`. One may be held where the first row has it, or set from the
        others by `tie`.
        """
        free = [i for i in self.free if i != hold]

        def whole(values: np.ndarray) -> np.ndarray:
            scaled = starts[:1].repeat(len(values), axis=0)
            scaled[:, free] = values
            if tie:
                tie(scaled)
            return scaled

        if not free:
            return whole(starts[:, free])[0]
        found = search.least_squares(
            lambda values: self.residuals(whole(values)),
            starts[:, free],
            self.bounds[free],
            tolerance=(1e-9 if self.is_large else 1e-13) if hold is None else 1e-7,
            most_steps=200 if hold is None else 60,
        )
        return whole(found[None])[0]

    @cached_property
    def grid(self) -> np.ndarray:
        """Coarse starting places."""
        places: list[Sequence[float]] = [[value] for value in FitParameters(0.0, exponent=MODELS[self.model].exponent)]
        for index in self.free:
            places[index] = _STARTS.get(index, places[index])
        places[GROWTH] = [float(np.clip(self._growth_in_controls * self.scales[2], *self.bounds[GROWTH]))]
        if CROWDING in self.free:
            places[CROWDING] = [0.5 * self.scales[0] / self.trials.prey.max()]
        return np.array(list(product(*places)))

    @property
    def is_large(self) -> bool:
        return self.trials.prey.size > MANY_ROWS

    def _starts(self) -> np.ndarray:
        """The best places on the grid; or, for a large sheet, the best fit to a sample from all its levels of prey."""
        if not self.is_large:
            has_corners = self.model in ("rectilinear", "threshold")  # and so a minimum between each two levels of prey
            starts = self.best_of(self.grid, 8 if has_corners else 3)
            return np.vstack([starts, self._at_each_corner(starts[0])]) if self.model == "rectilinear" else starts
        chosen = []
        for rows in (np.flatnonzero(self.trials.grazed), np.flatnonzero(~self.trials.grazed)):
            in_order = rows[np.argsort(self.trials.prey[rows], kind="stable")]
            chosen.append(in_order[np.linspace(0, rows.size - 1, min(rows.size, _SAMPLE)).astype(int)])
        sample = replace(self, trials=self.trials.rows(np.concatenate(chosen)))
        return self._scaled(sample.unscaled(sample.best))[None]

    def _at_each_corner(self, start: np.ndarray) -> np.ndarray:
        """A line with a ceiling, whose corner is put between each two levels of prey in turn."""
        levels = np.log(np.unique(self.trials.prey[self.trials.grazed]) / self.scales[0])
        corners = ((levels[1:] + levels[:-1]) / 2)[:: 1 + levels.size // _MOST_CORNERS]
        starts = np.tile(start, (corners.size, 1))
        starts[:, HANDLING] = max(start[HANDLING], 0.2)
        starts[:, ATTACK] = -np.log(starts[:, HANDLING]) - corners
        return starts

    def _scaled(self, values: FitParameters) -> np.ndarray:
        prey, rate, time = self.scales
        attack, handling, exponent, threshold, interference, growth, crowding = values
        log_attack = np.log(attack / rate) + exponent * np.log(prey)
        return np.array(
            [log_attack, handling * rate, exponent, threshold / prey, interference, growth * time, crowding * prey]
        )

    @cached_property
    def covariance(self) -> np.ndarray:
        """Of the free scaled parameters, from the slopes of the residuals at the best fit. NaN if they are not set."""
        at_best, steps = self.residuals(self.best), 1e-6 * np.eye(self.best.size)[self.free]
        slopes = (self.residuals(self.best + steps) - at_best) / 1e-6
        information = slopes @ slopes.T
        if not np.isfinite(information).all() or np.linalg.cond(information) > 1e12:
            return np.full(information.shape, np.nan)
        return np.linalg.inv(information)

    @cached_property
    def best(self) -> np.ndarray:
        """Refined from the best starts, and from each edge at which a parameter is zero."""
        best = self.improved(self._starts())
        for index in (index for index in self.free if 0 in self.bounds[index]):
            if self.is_large and best[index] > 1e-3:
                continue
            edge = self.improved(np.where(np.arange(best.size) == index, 0.0, best)[None], hold=index)
            if abs(best[index]) < 1e-6 or self.deviance(edge) <= self.deviance(best) * (1 + 1e-9):
                best = np.where(np.abs(edge) < 1e-6, 0.0, edge)
        return best

    @cached_property
    def least_deviance(self) -> float:
        return float(self.deviance(self.best))

    @property
    def freedom(self) -> int:
        return int(np.count_nonzero(~self.trials.below_detection)) - len(self.free)

    @cached_property
    def dispersion(self) -> float:
        return likelihoods.dispersion(self.trials, self.expected(self.best), self.freedom)

    def critical(self, confidence: float) -> float:
        """The rise in deviance that one parameter must cause to count, at this two-sided confidence."""
        if self.dispersion == 1:
            return float(special.chdtri(1, 1 - confidence))
        return self.dispersion * float(special.fdtri(1, self.freedom, confidence))

    def beats(self, other: Problem) -> bool:
        return other.least_deviance - self.least_deviance > self.critical(0.95)

    @property
    def can_be_fitted(self) -> bool:
        """Whether there are enough rows, and levels of prey for the curve's shape."""
        shape = [index for index in self.free if index <= THRESHOLD]
        return self.freedom > 0 and len(shape) <= np.unique(self.trials.prey[self.trials.grazed]).size


def _is_crowded(trials: Trials) -> bool:
    """Whether the controls grow clearly more slowly where there is more prey."""
    controls = trials.rows(~trials.grazed & np.isfinite(trials.net_growth))
    if trials.are_counts or not trials.depleted or controls.prey.size < 4 or not np.ptp(controls.prey):
        return False
    line = stats.linregress(controls.prey, controls.net_growth, alternative="less")
    return bool(
        line.intercept > 0 and line.pvalue < 0.025 and -line.slope * np.ptp(controls.prey) > 0.01 * line.intercept
    )


def problems(trials: Trials) -> dict[str, Problem]:
    """The models that these trials can be fitted with."""
    also = ("crowding",) if _is_crowded(trials) else ()
    candidates = (Problem(trials, model, also) for model in MODELS if model != "interference" or trials.grazers_vary)
    return {problem.model: problem for problem in candidates if problem.can_be_fitted}
