"""Whether groups of trials differ in their animals, by likelihood ratios."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import optimize, stats

from zoograze.analysis.trials import likelihoods
from zoograze.analysis.trials.fitting import GROWTH, Problem
from zoograze.analysis.trials.models import FitParameters


def _fit_apart(pooled: Problem, groups: Sequence[np.ndarray], apart: list[int], starts: np.ndarray) -> np.ndarray:
    """Each group's scaled parameters, where only those in `apart` may differ between groups."""
    shared = [index for index in pooled.free if index not in apart]

    def each(values: np.ndarray) -> np.ndarray:
        scaled = starts.copy()
        scaled[:, shared] = values[: len(shared)]
        scaled[:, apart] = values[len(shared) :].reshape(len(groups), len(apart))
        return scaled

    def residuals(values: np.ndarray) -> np.ndarray:
        return likelihoods.residuals(pooled.trials, _expected(pooled, groups, each(values)))

    low, high = pooled.bounds[shared + apart * len(groups)].T
    first = np.clip(np.concatenate([starts[0, shared], starts[:, apart].ravel()]), low + 1e-4, high - 1e-4)
    return each(optimize.least_squares(residuals, first, bounds=(low, high), ftol=1e-10, max_nfev=100).x)


def _expected(pooled: Problem, groups: Sequence[np.ndarray], scaled: np.ndarray) -> np.ndarray:
    expected = np.zeros(pooled.trials.prey.size)
    for rows, own in zip(groups, scaled, strict=True):
        expected[rows] = pooled.expected(own)[rows]
    return expected


def compare_groups(pooled: Problem, groups: Sequence[np.ndarray]) -> dict[str, Any] | None:
    """The chance of so large a difference in the whole curve, and in each parameter, if the animals were alike.

    `groups` are masks of rows. The prey's own growth may always differ between groups.
    """
    trials, freedom = pooled.trials, pooled.trials.prey.size - len(groups) * len(pooled.free)
    if len(groups) < 2 or freedom < 1:
        return None
    animal = [index for index in pooled.free if index < GROWTH]
    starts = np.tile(pooled.best, (len(groups), 1))

    def deviance(shared: list[int]) -> tuple[float, np.ndarray]:
        apart = [index for index in pooled.free if index not in shared]
        expected = _expected(pooled, groups, _fit_apart(pooled, groups, apart, starts))
        return float(np.sum(likelihoods.residuals(trials, expected) ** 2)), expected

    least, expected = deviance([])
    dispersion = likelihoods.dispersion(trials, expected, freedom)

    def p_value(shared: list[int]) -> float:
        rise, count = max(deviance(shared)[0] - least, 0) / dispersion, len(shared) * (len(groups) - 1)
        return float(stats.chi2.sf(rise, count) if dispersion == 1 else stats.f.sf(rise / count, count, freedom))

    each = {FitParameters._fields[index]: p_value([index]) for index in animal}
    return {"model": pooled.model, "p_value": p_value(animal), "parameters": each}
