"""Maximum-likelihood fits that need no starting values, with profile-likelihood intervals."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy import optimize, stats

from zoograze.analysis.trials import likelihoods
from zoograze.analysis.trials.data import Trials
from zoograze.analysis.trials.models import MODELS

PARAMETERS = ("attack_rate", "handling_time", "exponent")
#: Where each stands in an array of parameters.
ATTACK, HANDLING, EXPONENT = range(3)
#: Bounds on the scaled parameters: log attack, handling and exponent.
_BOUNDS = np.array([(-25.0, 25.0), (0.0, 1e6), (0.2, 6.0)])
_STARTS = (tuple(np.linspace(-3, 6, 7)), (0.0, 0.2, 0.6, 1.0, 2.0), (0.7, 1.0, 1.5, 2.0, 3.0))


@dataclass(frozen=True, eq=False)
class Problem:
    """One model on one set of trials. Parameters are scaled by the data, so that all are near one."""

    trials: Trials
    model: str

    @cached_property
    def free(self) -> list[int]:
        model = MODELS[self.model]
        fixed = {ATTACK: None, HANDLING: model.handling_time, EXPONENT: model.exponent}
        return [index for index, value in fixed.items() if value is None]

    @cached_property
    def _scales(self) -> tuple[float, float]:
        """A typical prey, and a typical rate."""
        trials = self.trials
        rates = trials.eaten / trials.effort
        return float(np.exp(np.log(trials.prey).mean())), float(rates[rates > 0].mean())

    def unscaled(self, scaled: np.ndarray) -> np.ndarray:
        prey, rate = self._scales
        log_attack, handling, exponent = scaled
        return np.array([np.exp(log_attack) * rate / prey**exponent, handling / rate, exponent])

    def expected(self, scaled: np.ndarray) -> np.ndarray:
        trials = self.trials
        with np.errstate(all="ignore"):
            return MODELS[self.model].expected(trials.prey, trials.effort, trials.depleted, *self.unscaled(scaled))

    def residuals(self, scaled: np.ndarray) -> np.ndarray:
        return likelihoods.residuals(self.trials, self.expected(scaled))

    def deviance(self, scaled: np.ndarray) -> float:
        return float(np.sum(self.residuals(scaled) ** 2))

    def improved(self, start: np.ndarray, hold: int | None = None) -> np.ndarray:
        """The best parameters near `start`. Holding the attack rate holds its unscaled value."""
        free = [i for i in self.free if i != hold]

        def whole(values: np.ndarray) -> np.ndarray:
            scaled = start.copy()
            scaled[free] = values
            if hold == ATTACK:
                typical_prey, _ = self._scales
                scaled[ATTACK] += (scaled[EXPONENT] - start[EXPONENT]) * np.log(typical_prey)
            return scaled

        if not free:
            return start
        unit = max(self.deviance(start), 1e-30) ** -0.5
        found = optimize.least_squares(
            lambda values: unit * self.residuals(whole(values)),
            np.clip(start[free], _BOUNDS[free, 0] + 1e-4, _BOUNDS[free, 1] - 1e-4),
            bounds=_BOUNDS[free].T,
            ftol=1e-13 if hold is None else 1e-8,
            xtol=1e-12,
            gtol=1e-13,
            max_nfev=200,
        )
        return whole(found.x)

    @cached_property
    def best(self) -> np.ndarray:
        """Refined from the three best places on a coarse grid, and from the edge at which handling is zero."""
        model = MODELS[self.model]
        fixed = (None, model.handling_time, model.exponent)
        grid = product(*(starts if value is None else [value] for starts, value in zip(_STARTS, fixed, strict=True)))
        starts = sorted(map(np.array, grid), key=self.deviance)[:3]
        best = min(map(self.improved, starts), key=self.deviance)
        no_handling = best.copy()
        no_handling[HANDLING] = 0
        edge = self.improved(no_handling, hold=HANDLING)
        return edge if best[HANDLING] < 1e-6 or self.deviance(edge) <= self.deviance(best) * (1 + 1e-9) else best

    @property
    def freedom(self) -> int:
        return self.trials.prey.size - len(self.free)

    @cached_property
    def dispersion(self) -> float:
        return likelihoods.dispersion(self.trials, self.expected(self.best), self.freedom)

    def critical(self, confidence: float) -> float:
        """The rise in deviance that one parameter must cause to count, at this two-sided confidence."""
        if self.dispersion == 1:
            return float(stats.chi2.ppf(confidence, 1))
        return self.dispersion * float(stats.f.ppf(confidence, 1, self.freedom))

    def interval(self, index: int) -> tuple[float, float]:
        """The 95% profile interval of a parameter. An end that the data do not set is NaN."""
        target, ends = self.deviance(self.best) + self.critical(0.95), []

        def held_at(value: float) -> np.ndarray:
            return np.where(np.arange(3) == index, value, self.best)

        def excess(value: float) -> float:
            return self.deviance(self.improved(held_at(value), hold=index)) - target

        for bound in _BOUNDS[index]:
            inside, step = self.best[index], np.copysign(0.1, bound - self.best[index])
            while inside != bound and excess(outside := np.clip(inside + step, *_BOUNDS[index])) < 0:
                inside, step = outside, 3 * step
            if inside == bound:
                ends.append(0.0 if bound == 0 else np.nan)
            else:
                ends.append(
                    self.unscaled(held_at(optimize.brentq(excess, inside, outside, rtol=1e-5, xtol=1e-9)))[index]
                )
        return float(ends[0]), float(ends[1])

    def summary(self) -> dict[str, Any]:
        """The fit as `fit --json` gives it."""
        values, nll = (
            self.unscaled(self.best),
            likelihoods.negative_log_likelihood(self.trials, self.expected(self.best)),
        )
        intervals = {PARAMETERS[i]: self.interval(i) for i in self.free}
        estimated = len(self.free)
        if not self.trials.are_counts:
            estimated += 1  # the variance
        return {
            "model": self.model,
            "parameters": {PARAMETERS[i]: float(values[i]) for i in self.free},
            "intervals": {name: [None if np.isnan(end) else end for end in ends] for name, ends in intervals.items()},
            "nll": nll,
            "aic": 2 * nll + 2 * estimated,
            "at_bound": [PARAMETERS[i] for i in self.free if np.abs(self.best[i] - _BOUNDS[i]).min() < 1e-3],
            "not_identified": [name for name, ends in intervals.items() if np.isnan(ends).any()],
            "dispersion": self.dispersion if self.trials.are_counts else None,
        }


def problems(trials: Trials) -> dict[str, Problem]:
    """The models that these trials have enough rows and prey levels for."""
    candidates = (Problem(trials, model) for model in MODELS)
    return {p.model: p for p in candidates if p.freedom > 0 and len(p.free) <= np.unique(trials.prey).size}
