"""Turbulent mixing of swimmers, taken several steps at a time where it is slight beside their own swimming.

A random walk costs as much whatever its length. So n steps of even mixing become one, with n times the variance. That
step must stay under half a cell, and under a tenth of the variance of one swimming step, along each axis. The mean
spreading is then exact, and at any moment is early or late by less than a tenth of a swimming step.
"""

import math

from zoograze.abm.kernels.swimming import Steering, Stirring

_MOST_STEPS, _MOST_CELLS, _SHARE_OF_SWIMMING = 8, 0.5, 0.1
_UNSTIRRED = Stirring()


def stirring_at(tick: int, stirring: Stirring, steering: Steering) -> Stirring:
    """What to do in this step in place of one step's `stirring`."""
    eddies, steps = stirring.eddies, _MOST_STEPS
    if stirring.profile.size or steering.slowing or not (eddies.spread_x or eddies.spread_y):
        return stirring
    for mixing, swimming in ((eddies.spread_x, steering.spread_x), (eddies.spread_y, steering.spread_y)):
        if (variance := mixing**2) > 0:
            steps = int(min(steps, min(_MOST_CELLS**2, _SHARE_OF_SWIMMING * swimming**2) / variance))
    if steps < 2:
        return stirring
    if tick % steps:
        return _UNSTIRRED
    longer = math.sqrt(steps)
    return Stirring(eddies._replace(spread_x=eddies.spread_x * longer, spread_y=eddies.spread_y * longer))
