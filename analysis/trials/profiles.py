"""Profile-likelihood intervals: the values of one quantity that the data allow, with all others at their best."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize

from zoograze.analysis.trials.fitting import ATTACK, EXPONENT, HANDLING, THRESHOLD, Problem
from zoograze.analysis.trials.models import MODELS, FitParameters, half_saturation

#: A half-saturation is followed to this many e-folds from the typical prey.
_FURTHEST = 12.0
#: Beyond this many, it is the handling time that follows from it, being too near zero to be searched for.
_FAR = 3.0
_RESTARTS = 3
#: An interval that reaches less than this to each side, in scaled units, is as the likelihood's curvature gives it.
_NARROW = 0.1


def _root(rise: float) -> float:
    return math.sqrt(max(rise, 0.0))


@dataclass(frozen=True)
class LikelihoodProfile:
    """Of a parameter, or of "half_saturation". A `place` is its scaled value, or for a rate and K the log of that."""

    problem: Problem
    name: str

    @property
    def _held(self) -> int:
        return ATTACK if self.name == "half_saturation" else FitParameters._fields.index(self.name)

    @property
    def best_place(self) -> float:
        problem = self.problem
        if self.name != "half_saturation":
            return float(problem.best[self._held])
        half = half_saturation(MODELS[problem.model], problem.unscaled(problem.best)) / problem.scales[0]
        return float(np.clip(np.log(half), -_FURTHEST, _FURTHEST))

    @property
    def _limits(self) -> tuple[float, float]:
        if self.name == "half_saturation":
            return -_FURTHEST, _FURTHEST
        low, high = self.problem.bounds[self._held].tolist()
        if self.name == "attack_rate":  # its unit changes with the exponent, so in large units it ranges widely
            reach = 6 * abs(math.log(self.problem.scales[0])) if EXPONENT in self.problem.free else 0
            return low - reach, high + reach
        return low, high

    def _tied(self, place: float) -> int:
        """The parameter that is set by the place, and not searched for."""
        return HANDLING if self.name == "half_saturation" and place > _FAR else self._held

    def _tie(self, scaled: np.ndarray, place: float) -> None:
        """Put each row of parameters at this place."""
        problem, exponent = self.problem, scaled[:, EXPONENT]
        if self.name == "half_saturation":
            above = np.log(np.maximum(math.exp(place) - scaled[:, THRESHOLD], 1e-9))
            log_product = math.log(MODELS[problem.model].at_half) - exponent * above  # of attack and handling
            if self._tied(place) == HANDLING:
                scaled[:, HANDLING] = np.exp(log_product - scaled[:, ATTACK])
            else:
                scaled[:, ATTACK] = log_product - np.log(np.maximum(scaled[:, HANDLING], 1e-30))
        elif self.name == "attack_rate":  # it is the unscaled rate that is held, while the exponent moves
            scaled[:, ATTACK] = place + (exponent - problem.best[EXPONENT]) * math.log(problem.scales[0])
        else:
            scaled[:, self._held] = place

    def _moved(self, start: np.ndarray, place: float) -> list[np.ndarray]:
        """The start as it is, and changed so as to keep its grazing at a typical prey."""
        plain, kept = start.copy(), start.copy()
        log_prey = math.log(self.problem.scales[0])
        if self.name == "half_saturation":
            at_typical = 1 / (start[HANDLING] + math.exp(-np.clip(start[ATTACK], -50, 50)))
            kept[HANDLING] = 1 / (at_typical * (1 + math.exp(place * start[EXPONENT])))
        elif self.name == "attack_rate" and EXPONENT in self.problem.free and abs(log_prey) > 0.1:
            exponent = self.problem.best[EXPONENT] + (start[ATTACK] - place) / log_prey
            kept[EXPONENT] = np.clip(exponent, *self.problem.bounds[EXPONENT])
        elif self.name == "exponent" and start[HANDLING] > 0:  # here it is the half-saturation that is kept
            kept[ATTACK] = (start[ATTACK] + math.log(start[HANDLING])) * place / start[EXPONENT] - math.log(
                start[HANDLING]
            )
        return [plain, kept]

    def best_at(self, place: float, starts: list[np.ndarray], tries: int = 1) -> np.ndarray:
        moved = np.array([own for start in starts for own in self._moved(start, place)])
        self._tie(moved, place)
        likeliest = self.problem.best_of(moved, tries)
        return self.problem.improved(likeliest, self._tied(place), lambda own: self._tie(own, place))

    @cached_property
    def _fresh_starts(self) -> list[np.ndarray]:
        """The grid, and the best fit with its half-saturation moved about among the levels of prey."""
        problem, starts = self.problem, list(self.problem.grid)
        if HANDLING in problem.free:
            levels = np.log(problem.trials.prey / problem.scales[0])
            for level in np.linspace(levels.min() - 0.5, levels.max(), 15):
                start = problem.best.copy()
                start[HANDLING] = max(start[HANDLING], 0.1)
                start[ATTACK] = -math.log(start[HANDLING]) - start[EXPONENT] * level
                starts.append(start)
        return starts

    def value_at(self, place: float) -> float:
        if self.name == "half_saturation":
            return math.exp(place) * self.problem.scales[0]
        scaled = self.problem.best.copy()
        scaled[self._held] = place
        return self.problem.unscaled(scaled)[self._held]

    def interval(self) -> tuple[float, float]:
        """At 95%. An end that the data do not set is NaN, unless it is zero."""
        if self.problem.is_large and (reach := self._reach()) < _NARROW:
            ends = np.clip([self.best_place - reach, self.best_place + reach], *self._limits)
            return self.value_at(float(ends[0])), self.value_at(float(ends[1]))
        low, high = (self._end(limit) for limit in self._limits)
        return low, high

    def _reach(self) -> float:
        """Half the interval's width, if the deviance is a parabola."""
        problem, slopes = self.problem, np.zeros(self.problem.best.size)
        if self.name == "half_saturation":
            if problem.best[HANDLING] < _NARROW:
                return math.inf
            halves = [
                half_saturation(MODELS[problem.model], problem.unscaled(problem.best + step))
                for step in (slopes, *(1e-6 * np.eye(slopes.size)))
            ]
            slopes = np.log(np.divide(halves[1:], halves[0])) / 1e-6
        else:
            slopes[self._held] = 1
        if self.name == "attack_rate":
            slopes[EXPONENT] = -math.log(problem.scales[0])
        slopes = slopes[problem.free]
        return math.sqrt(problem.critical(0.95) * abs(slopes @ problem.covariance @ slopes))

    def _end(self, limit: float) -> float:
        """Walk out from the best fit, each step starting from the last. An end is then tried from fresh starts, since
        a search that has stuck in a poor place would close the interval too soon.
        """
        problem = self.problem
        target, solved = problem.least_deviance + problem.critical(0.95), {self.best_place: problem.best}

        def excess(place: float) -> float:
            if place not in solved:
                nearest = sorted(solved, key=lambda known: abs(known - place))[:2]
                solved[place] = self.best_at(place, [solved[known] for known in nearest])
            return _root(problem.deviance(solved[place]) - problem.least_deviance) - _root(problem.critical(0.95))

        # A very steep curve can fit as well as a gentle one, though those between them do not.
        may_be_steep = self.name == "exponent" and not problem.is_large
        if may_be_steep and problem.deviance(self.best_at(limit, self._fresh_starts, _RESTARTS)) < target:
            return math.nan
        inside, step, restarts = self.best_place, math.copysign(0.15, limit - self.best_place), 0
        while inside != limit:
            outside = float(np.clip(inside + step, *self._limits))
            if excess(outside) < 0:
                inside, step = outside, 2.5 * step
                continue
            # The root of the rise in deviance is nearly straight, so it says how wide the interval is.
            beyond = 1 + excess(outside) / _root(problem.critical(0.95))
            within = 1e-3 * abs(outside - self.best_place) / min(beyond, 1e9)
            end = optimize.brentq(excess, inside, outside, xtol=within, disp=False)
            restarts += 1
            if len(problem.free) < 3 or problem.is_large or restarts > _RESTARTS:
                return self.value_at(end)
            fresh = self.best_at(end, self._fresh_starts, _RESTARTS)
            if problem.deviance(fresh) > target - 0.05 * problem.critical(0.95):
                return self.value_at(end)
            inside, solved = end, {end: fresh}
        return 0.0 if limit == 0 else math.nan
