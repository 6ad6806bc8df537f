"""Watching a model run: time means of its fields, and the tracks of a few agents."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from zoograze.abm.model import GrazingModel


class Frame(NamedTuple):
    """Named time means by row and column, and named states of the tracked agents at the frame's end."""

    fields: dict[str, np.ndarray]
    tracks: dict[str, np.ndarray]


class Recorder:
    """Adds up every step, so that nothing eaten between two frames is missed. It changes nothing."""

    def __init__(self, model: GrazingModel, tracks: int) -> None:
        self._model = model
        self._sums = {name: np.zeros(model.domain.grid) for name in ("prey", "grazers", "grazing")}
        self._ticks = 0
        count = model._groups[0].swarm.id.size
        self._tracked = (  # ids
            (np.arange(min(tracks, count)) + 0.5) * count / max(min(tracks, count), 1)
        ).astype(int)
        model._after_tick = self._add
        model.datacollector = None

    def frames(self, ends: Iterable[int], advanced: Callable[[float], None]) -> Iterator[Frame]:
        """Run the model, giving a frame at each of the steps `ends`. `advanced` is told the days as they pass."""
        model = self._model
        for _ in model._settle():
            advanced(model.dt)
        for end in ends:
            while model.steps < end:
                before = model.day
                model.step()
                advanced(model.day - before)
            yield Frame(self._means(), self._tracks())

    def release(self) -> None:
        """Free the agents now. A Mesa model refers to itself, so it would wait for the garbage collector."""
        self._model._groups.clear()

    def _add(self) -> None:
        self._ticks += 1
        for kind in self._model._prey.offered:
            self._sums["prey"] += kind
        for group in self._model._groups:
            self._sums["grazers"] += group.biomass
            for kind in group.grazing:
                self._sums["grazing"] += kind

    def _means(self) -> dict[str, np.ndarray]:
        means = {name: total / self._ticks for name, total in self._sums.items()}
        for total in self._sums.values():
            total[:] = 0.0
        self._ticks = 0
        return means

    def _tracks(self) -> dict[str, np.ndarray]:
        domain, group = self._model.domain, self._model._groups[0]
        swarm, rows = group.swarm, group.rows_of(self._tracked)
        cells = {domain.across: swarm.x[rows].astype(float), domain.down: swarm.y[rows].astype(float)}
        positions = {f"track_{axis.name}": axis.start + axis.spacing * cells[axis] for axis in domain.axes}
        return positions | {"track_gut": swarm.gut[rows].clip(0, 1), "track_intake": swarm.intake[rows]}
