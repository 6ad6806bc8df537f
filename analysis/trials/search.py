"""Least squares within bounds, from several starts at once: Gauss-Newton steps, each kept within a trusted distance.

One sheet needs about a thousand small searches. SciPy's `least_squares` takes one start and one set of values at a
time, and spends longer on its own checks than on the curve. Here one call of the curve serves every start and slope.
"""

from collections.abc import Callable

import numpy as np

#: Takes a row of values for each place to be tried, and gives a row of residuals for each.
Residuals = Callable[[np.ndarray], np.ndarray]

#: A search starts this far inside its bounds, and a value so near to one counts as on it.
_MARGIN = 1e-7
#: Slopes are measured over this share of a value.
_NUDGE = 1.5e-8
_SHORTEST_STEP = 1e-12
#: From almost none, which gives Gauss-Newton's step, to enough for any step to be within reach.
_DAMPINGS = np.geomspace(1e-12, 1, 60)[:, None]


def _with_slopes(residuals: Residuals, places: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The residuals, by [start, trial], and their slopes, by [start, parameter, trial]."""
    starts, size = places.shape
    nudges = _NUDGE * np.maximum(np.abs(places), 1)
    nudges[places + nudges > high] *= -1
    tried = places[:, None] + np.eye(size + 1, size) * nudges[:, None]  # the last is the place itself
    found = residuals(tried.reshape(-1, size)).reshape(starts, size + 1, -1)
    return found[:, -1], (found[:, :-1] - found[:, -1:]) / nudges[..., None]


def _steps(slopes: np.ndarray, gradient: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """For each start, the least damped of Levenberg's steps that is within its reach."""
    curvatures, axes = np.linalg.eigh(slopes @ slopes.mT)
    downhill = -gradient[:, None] @ axes
    enough = np.sqrt(np.vecdot(gradient, gradient)) / reach + 1e-200
    steps = downhill / (np.abs(curvatures[:, None]) + _DAMPINGS * enough[:, None, None])
    first = np.argmax(np.vecdot(steps, steps) <= 1.01 * reach[:, None] ** 2, axis=1)
    return np.matvec(axes, steps[np.arange(first.size), first])


def least_squares(
    residuals: Residuals, starts: np.ndarray, bounds: np.ndarray, tolerance: float, most_steps: int
) -> np.ndarray:
    """The best place found from any row of `starts`. `bounds` has a row of (low, high) for each parameter.

    A search ends when a step promises to lower the sum of squares by less than the share `tolerance`.
    """
    low, high = bounds.T
    near_low, near_high = low + _MARGIN, high - _MARGIN
    places = np.clip(starts, near_low, near_high)
    misfit, slopes = _with_slopes(residuals, places, high)
    squares, reach = np.vecdot(misfit, misfit), np.maximum(np.linalg.norm(places, axis=1), 1)
    going = np.arange(len(places))
    for _ in range(most_steps):
        here, before = places[going], squares[going]
        gradient = np.matvec(slopes, misfit)
        may_move = np.where(gradient > 0, here > near_low, here < near_high)
        steps = may_move * _steps(slopes * may_move[..., None], gradient * may_move, reach)
        there = np.minimum(np.maximum(here + steps, low), high)
        new_misfit, new_slopes = _with_slopes(residuals, there, high)
        after = np.vecdot(new_misfit, new_misfit)

        change, length = np.vecmat(steps, slopes), np.sqrt(np.vecdot(steps, steps))
        promised, gained = -np.vecdot(change, 2 * misfit + change), before - after
        reach = np.where(gained > 0.75 * promised, np.maximum(reach, 2 * length), reach)
        reach = np.where(gained > 0.25 * promised, reach, length / 4)

        better = gained > 0
        places[going[better]], squares[going[better]] = there[better], after[better]
        misfit[better], slopes[better] = new_misfit[better], new_slopes[better]
        goes_on = (promised > tolerance * before) & (length > _SHORTEST_STEP)
        if not goes_on.any():
            break
        going, misfit, slopes, reach = going[goes_on], misfit[goes_on], slopes[goes_on], reach[goes_on]
    return places[np.argmin(squares)]
