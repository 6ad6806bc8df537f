"""The years before day 0, run as a continuum on the run's own grid, so that agents can start in a settled cycle."""

import hashlib
from typing import NamedTuple

import numpy as np

from zoograze.abm.coarse.grid import Grid
from zoograze.abm.coarse.law import Law
from zoograze.abm.coarse.model import CoarseModel, Member
from zoograze.abm.coarse.start import Start
from zoograze.abm.water.forcing_files import ForcingFiles

_MOST_KEPT = 8


class SpunUp(NamedTuple):
    """The water's contents and each group's grazers on day 0, and how much the last year still changed, as a share."""

    tracers: np.ndarray
    grazers: list[np.ndarray]
    change: float


#: Replicates whose water is the same share one spin-up.
_done: dict[tuple, SpunUp] = {}


def spun_up(start: Start) -> SpunUp:
    digest = hashlib.sha256()
    for values in (
        start.tracers,
        start.rates,
        start.grazers,
        start.domain.volume,
        *(start.files or ForcingFiles()).arrays(),
    ):
        digest.update(values.tobytes())
    key = (start.likeness, *start.mortalities, digest.digest())
    if start.array_grazer or start.currents:  # neither a user's rule nor a random flow is in the key
        return _run(start)
    if key not in _done:
        if len(_done) == _MOST_KEPT:
            del _done[next(iter(_done))]
        _done[key] = _run(start)
    return _done[key]


def _run(start: Start) -> SpunUp:
    model = CoarseModel(Grid(start.domain, start.domain.grid), [Member(start, Law(swims=True), ())])
    change = model.spin_up()
    return SpunUp(model.prey_field.contents.tracers, [group.biomass for group in model.groups], change)
