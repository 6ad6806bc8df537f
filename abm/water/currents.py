"""Currents: the flows through each cell's faces in a step, and carrying the water's contents by them.

An edge that is not periodic is open wherever water crosses it. What flows out there comes back, well mixed, wherever
water flows in, so the domain stands for a sea that goes on beyond its edges.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import cast

import numpy as np

from zoograze.abm.domain import Domain, Flow
from zoograze.abm.errors import InputError
from zoograze.abm.kernels.drifting import Faces
from zoograze.abm.kernels.transport import sweep
from zoograze.abm.settings.currents import CurrentSettings
from zoograze.abm.water.flows import FLOWS, Steady, Stream

#: The most of its water that a cell may lose in one pass, and the most passes in a step.
_MOST_EMPTIED, _MOST_PASSES = 0.9, 8
_STEPS_BETWEEN_CHECKS = 8


def _through_faces(stream: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.diff(stream, axis=0), -np.diff(stream, axis=1)


class Currents:
    """The flow on one domain. `faces` are those of the step last begun."""

    def __init__(self, domain: Domain, stream: Stream, samples: list[np.ndarray], longest: float) -> None:
        """`samples` are stream functions that stand for all days, and `longest` is the step that resolves the flow."""
        self._domain, self.stream, self.samples, self._longest = domain, stream, samples, longest
        self._fastest = max(self._emptying(*_through_faces(stream)) for stream in samples)
        #: The root mean square speed, m/d.
        self.speed = float(np.sqrt(np.mean([domain.mean(np.hypot(*velocities(own, domain)) ** 2) for own in samples])))
        #: Sums over some steps: of the prey's variance that carrying it has smeared away, and of what a diffusivity
        #: of one would have.
        self.smearing = np.zeros(2)
        self._last: np.ndarray | None = None
        self._last_step = 0.0
        self._room = np.empty(max(domain.grid) + 1)

    @classmethod
    def of(cls, settings: CurrentSettings, domain: Domain, measured: Flow | None, seed: int) -> Currents:
        if settings.pattern != "file":
            stream = FLOWS[settings.pattern](settings, domain, seed)
            samples = [stream(settings.period * half / 2) for half in (0.5, 1.5)]
            return cls(domain, stream, samples, settings.period / 8 if settings.pattern == "eddies" else math.inf)
        if measured is None:
            raise InputError(
                'currents.pattern is "file": give the velocities with --currents FILE, and a map with --prey.'
            )
        samples = list(measured.stream)
        return cls(domain, measured.at if len(samples) > 1 else Steady(samples[0]), samples, math.inf)

    def on(self, domain: Domain, at_corners: Callable[[np.ndarray], np.ndarray]) -> Currents:
        """The same flow through the faces of another grid, given how to take a stream function at its corners."""
        latest: list[np.ndarray | None] = [None, None]

        def stream(day: float) -> np.ndarray:
            if (own := self.stream(day)) is not latest[0]:
                latest[:] = own, at_corners(own)
            return cast(np.ndarray, latest[1])

        return Currents(domain, stream, [at_corners(own) for own in self.samples], self._longest)

    def longest_step(self) -> float:
        return min(self._longest, _MOST_PASSES * _MOST_EMPTIED / self._fastest if self._fastest else math.inf)

    def begin_step(self, day: float, step: float) -> None:
        """Take the flow at the middle of the step."""
        if (stream := self.stream(day + step / 2)) is self._last and step == self._last_step:
            return
        self._last, self._last_step, domain = stream, step, self._domain
        across, down = _through_faces(stream * step)
        if domain.across.periodic:
            across[:, -1] = across[:, 0]
        if domain.down.periodic:
            down[-1] = down[0]
        self.faces = Faces(across, down, domain.per_volume, self._inlets(across, down))
        self._passes = max(math.ceil(self._emptying(across, down) / _MOST_EMPTIED), 1)
        #: One pass's flows, each with its own direction along the rows.
        self._across, self._down = (np.ascontiguousarray(own / self._passes) for own in (across, down.T))
        self._flows_across, self._flows_down = bool(across.any()), bool(down.any())

    def carry(self, tracers: np.ndarray, tick: int, step: float) -> tuple[float, float]:
        """Carry in place each field along the first axis, and give what came in and what went out at open edges."""
        domain, is_checked = self._domain, tick % _STEPS_BETWEEN_CHECKS == 0
        came = went = 0.0
        if is_checked:
            self.smearing += domain.mean(tracers[0] ** 2), 2 * step * self._mean_square_slope(tracers[0])
        for number in range(self._passes):
            for kind, field in enumerate(tracers):
                inflow, entering, square = self._at_open_edges(field)
                if is_checked and kind == 0:  # what the edges mix is not the scheme's doing
                    self.smearing[0] -= inflow * (square - entering**2)
                came += inflow * entering
                went += self._one_pass(field, entering, rows_first=(tick * self._passes + number) % 2 == 0)
        if is_checked:
            self.smearing[0] -= domain.mean(tracers[0] ** 2)
        return came, went

    def carry_one(self, field: np.ndarray, tick: int, sinking: float = 1.0) -> None:
        """Carry one field in place. Grazers may follow only the share `sinking` of the flow down the rows."""
        for number in range(self._passes):
            _, entering, _ = self._at_open_edges(field)
            self._one_pass(field, entering, (tick * self._passes + number) % 2 == 0, sinking)

    @property
    def numerical_mixing(self) -> float:
        """The diffusivity, m2/d, that would have smoothed the prey as much as carrying it has."""
        return max(float(self.smearing[0] / self.smearing[1]), 0.0) if self.smearing[1] > 0 else 0.0

    def _one_pass(self, field: np.ndarray, entering: float, rows_first: bool, sinking: float = 1.0) -> float:
        """The axes take turns to go first, which cancels the error of taking them apart."""
        domain, volume, went = self._domain, self._domain.volume.copy(), 0.0
        down = self._down if sinking == 1 else self._down * sinking
        for along_rows in (rows_first, not rows_first):
            if along_rows and self._flows_across:
                went += sweep(field, volume, self._across, domain.across.periodic, entering, self._room)
            elif not along_rows and sinking and self._flows_down:
                turned, turned_volume = field.T.copy(), volume.T.copy()
                went += sweep(turned, turned_volume, down, domain.down.periodic, entering, self._room)
                field[:], volume = turned.T, turned_volume.T.copy()
        if sinking != 1:  # what was carried has to fit in the cell's real volume
            field *= volume * domain.per_volume
        return went

    def _at_open_edges(self, field: np.ndarray) -> tuple[float, float, float]:
        """The water that leaves in a pass, and the mean and the mean square of what it holds."""
        if not self.faces.inlets.size:
            return 0.0, 0.0, 0.0
        flows, values = [], []
        for axis, through, cells in (
            (self._domain.across, self._across, field),
            (self._domain.down, self._down, field.T),
        ):
            if not axis.periodic:
                flows += [-through[:, 0], through[:, -1]]
                values += [cells[:, 0], cells[:, -1]]
        out, held = np.maximum(np.concatenate(flows), 0), np.concatenate(values)
        water = max(float(out.sum()), 1e-300)
        return water, float(out @ held) / water, float(out @ held**2) / water

    def _emptying(self, across: np.ndarray, down: np.ndarray) -> float:
        """The largest share of its water that any cell loses by these flows."""
        out = np.maximum(across[:, 1:], 0) - np.minimum(across[:, :-1], 0)
        out += np.maximum(down[1:], 0) - np.minimum(down[:-1], 0)
        return float((out * self._domain.per_volume).max())

    def _inlets(self, across: np.ndarray, down: np.ndarray) -> np.ndarray:
        (rows, columns), sides = self._domain.grid, [np.empty((0, 5))]
        y, x = np.arange(rows), np.arange(columns)
        if not self._domain.across.periodic:
            for inflow, edge in ((across[:, 0], 0), (-across[:, -1], columns)):
                sides.append(np.column_stack(np.broadcast_arrays(inflow, edge, y, edge, y + 1)))
        if not self._domain.down.periodic:
            for inflow, edge in ((down[0], 0), (-down[-1], rows)):
                sides.append(np.column_stack(np.broadcast_arrays(inflow, x, edge, x + 1, edge)))
        inlets = np.vstack(sides)
        inlets = inlets[inlets[:, 0] > 0]
        inlets[:, 0] = inlets[:, 0].cumsum()
        return inlets

    def _mean_square_slope(self, field: np.ndarray) -> float:
        """Along x and, on a plane, along y: the directions in which `mixing.horizontal` acts."""
        domain, total = self._domain, 0.0
        for axis, own in ((1, domain.across), (0, domain.down))[: 1 if domain.has_depth else 2]:
            wet = np.minimum(np.delete(domain.volume, 0, axis), np.delete(domain.volume, -1, axis))
            total += float(np.sum(wet * (np.diff(field, axis=axis) / own.spacing) ** 2))
        return total


def velocities(stream: np.ndarray, domain: Domain) -> tuple[np.ndarray, np.ndarray]:
    """At the cells' centres, along x and along y or depth, m/d."""
    across, down = _through_faces(stream)
    return (
        (across[:, 1:] + across[:, :-1]) / 2 * domain.per_volume * domain.across.spacing,
        (down[1:] + down[:-1]) / 2 * domain.per_volume * domain.down.spacing,
    )
