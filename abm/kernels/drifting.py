"""The compiled loop in which currents carry agents.

Within a cell, each velocity is linear between its two faces, and an agent's path through it is exact (Pollock 1988).
That keeps areas as they are, so agents that only drift cannot gather, and none can cross a coast.

Agents go in rounds. In each, all that still have time go on until it is used up or they reach a face.
"""

import math
from typing import NamedTuple

import numpy as np

from zoograze.abm.kernels.arithmetic import ONE, TWO, ZERO, polynomial
from zoograze.abm.kernels.chance import Purpose, draw, high_half, uniform
from zoograze.abm.kernels.compiled import TILE, Piece, Scratch, inlined, kernel, stage
from zoograze.abm.kernels.swarm import INSIDE, Swarm
from zoograze.abm.kernels.walls import Walls, locate

_MOST_ROUNDS = 10_000
_NEVER = np.float32(np.inf)
#: A round also ends once a velocity has changed by e to this power. The two series are then exact in single precision.
_MOST_STRETCH = np.float32(0.5)
#: (e^s - 1) / s in s, and atanh(r) / r in r^2.
_GAINED = tuple(np.float32(1 / math.factorial(power)) for power in range(8, 0, -1))
_LONGER = tuple(np.float32(1 / odd) for odd in (9, 7, 5, 3, 1))


class Faces(NamedTuple):
    """One step's flows, as shares of the domain's water."""

    across: np.ndarray  #: through each cell's left face, and the last column's right one
    down: np.ndarray  #: through each cell's upper face, and the last row's lower one
    per_volume: np.ndarray
    #: At open edges, a row for each face that water enters by: the inflow up to and with it, and its two ends' x and y.
    inlets: np.ndarray


class Velocities(NamedTuple):
    """The same, as agents meet it."""

    at_faces: np.ndarray  #: a row for each cell: at its left, right, upper and lower face, in cells a step
    inlets: np.ndarray
    still_across: bool
    still_down: bool

    @classmethod
    def of(cls, faces: Faces, sinking: float) -> "Velocities":
        """For agents that follow the share `sinking` of the flow down the rows."""
        velocities = np.empty((*faces.per_volume.shape, 4), np.float32)
        _lay_velocities(velocities, faces.across, faces.down, faces.per_volume, sinking)
        return cls(velocities.reshape(-1, 4), faces.inlets, not faces.across.any(), not (sinking and faces.down.any()))


@kernel
def _lay_velocities(
    velocities: np.ndarray, across: np.ndarray, down: np.ndarray, per_volume: np.ndarray, sinking: float
) -> None:
    for row in range(len(velocities)):
        for column in range(velocities.shape[1]):
            own, scale = velocities[row, column], per_volume[row, column]
            own[0], own[1] = across[row, column] * scale, across[row, column + 1] * scale
            own[2], own[3] = down[row, column] * scale * sinking, down[row + 1, column] * scale * sinking


class _Paths(NamedTuple):
    """The agents that are under way, along one axis. Lengths are in cells, and times in steps."""

    cell: np.ndarray  #: the column or the row
    place: np.ndarray  #: within that, from 0 to 1
    until: np.ndarray  #: the time to a face
    flows: np.ndarray  #: in pairs: the velocity at 0, and that at 1
    is_still: bool  #: whether nothing flows this way, anywhere


@stage
def _pick_up(axis: _Paths, positions: np.ndarray) -> None:
    for i in range(positions.size):
        axis.cell[i] = cell = np.floor(positions[i])
        axis.place[i] = positions[i] - cell


@inlined
def _look_up(scratch: Scratch, x: _Paths, y: _Paths, count: int, walls: Walls, velocities: np.ndarray) -> None:
    cells, pairs = scratch.to_cell, velocities.view(np.uint64)
    locate(walls, x.cell[:count], y.cell, cells)
    for i in range(count):
        scratch.here[i], scratch.there[i] = pairs[cells[i], 0], pairs[cells[i], 1]


@stage
def _time_to_a_face(axis: _Paths, count: int) -> None:
    """The distance over the logarithmic mean of the speeds here and there."""
    if axis.is_still:
        axis.until[:count] = _NEVER
        return
    for i in range(count):
        place, near, far = axis.place[i], axis.flows[2 * i], axis.flows[2 * i + 1]
        speed = near + (far - near) * place
        distance, there = (ONE - place, far) if speed > 0 else (-place, near)
        per_sum = ONE / (there + speed)
        change = (there - speed) * per_sum
        time = TWO * distance * per_sum * polynomial(_LONGER, change * change)
        axis.until[i] = time if speed * there > 0 else _NEVER


@inlined
def _take_time(x: _Paths, y: _Paths, count: int, left: np.ndarray, span: np.ndarray) -> None:
    """Take the round's `span` from the time that is `left`. Beyond a corner may be land, so x then goes first."""
    for i in range(count):
        strain = max(abs(x.flows[2 * i + 1] - x.flows[2 * i]), abs(y.flows[2 * i + 1] - y.flows[2 * i]))
        span[i] = min(left[i], x.until[i], y.until[i], _MOST_STRETCH / strain)
    for i in range(count):
        y.until[i] = y.until[i] if y.until[i] < x.until[i] else _NEVER
        left[i] -= span[i]


@stage
def _go_on(axis: _Paths, count: int, span: np.ndarray, cells: int, wraps: bool) -> None:
    length = np.float32(cells if wraps else 0)
    for i in range(0 if axis.is_still else count):
        place, near, far = axis.place[i], axis.flows[2 * i], axis.flows[2 * i + 1]
        speed = near + (far - near) * place
        moved = place + speed * span[i] * polynomial(_GAINED, (far - near) * span[i])
        crosses, onward = axis.until[i] <= span[i], np.float32(speed > 0)
        axis.place[i] = ONE - onward if crosses else min(max(moved, ZERO), ONE)
        cell = axis.cell[i] + (onward + onward - ONE if crosses else ZERO)
        axis.cell[i] = cell + (length if cell < 0 else -length if cell >= length else ZERO)


@inlined
def _an_inlet(inlets: np.ndarray, chance: float) -> tuple[float, float]:
    """A point on the open edges, in proportion to the water that enters there."""
    wanted, low, high = chance * inlets[-1, 0], 0, len(inlets) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if inlets[middle, 0] < wanted else (low, middle)
    before = inlets[low - 1, 0] if low else 0.0
    along = min(max((wanted - before) / (inlets[low, 0] - before), 1e-6), 1 - 1e-6)
    x, y = inlets[low, 1], inlets[low, 2]
    return x + along * (inlets[low, 3] - x), y + along * (inlets[low, 4] - y)


@inlined
def _enter(axis: _Paths, i: int, position: float, cells: int) -> None:
    axis.cell[i] = cell = min(int(position), cells - 1)
    axis.place[i] = position - cell


@stage
def _put_down(axis: _Paths, count: int, rows: np.ndarray, positions: np.ndarray) -> None:
    ends = axis.until
    for i in range(count):
        ends[i] = min(axis.cell[i] + axis.place[i], (axis.cell[i] + ONE) * INSIDE)
    for i in range(count):
        positions[rows[i]] = ends[i]


@inlined
def _keep(x: _Paths, y: _Paths, count: int, left: np.ndarray, rows: np.ndarray, kept: np.ndarray) -> int:
    """Bring to the front those that have time left, and count them. A branch here could not be predicted."""
    going = np.uint32(0)
    for i in range(count):
        kept[going] = i
        going += np.uint32(left[i] > 0)
    for i in range(going):
        own = kept[i]
        x.cell[i], y.cell[i], x.place[i], y.place[i] = x.cell[own], y.cell[own], x.place[own], y.place[own]
        rows[i], left[i] = rows[own], left[own]
    return int(np.int64(going))


@kernel
def carry(piece: Piece, swarm: Swarm, walls: Walls, flow: Velocities, tick: np.uint64) -> None:
    """Carry a piece of the swarm for one step."""
    key, scratch = draw(draw(tick, 0), Purpose.REENTER.value), piece.scratch
    room, rows = scratch.paths, scratch.searching
    x = _Paths(room[0], room[1], room[2], scratch.here.view(np.float32), flow.still_across)
    y = _Paths(room[3], room[4], room[5], scratch.there.view(np.float32), flow.still_down)
    left, span = room[6], room[7]
    for first in range(piece.first, piece.end, TILE):
        count = min(TILE, piece.end - first)
        tile = slice(first, first + count)
        _pick_up(x, swarm.x[tile])
        _pick_up(y, swarm.y[tile])
        for i in range(count):
            rows[i], left[i] = first + i, ONE
        rounds = 0
        while count and rounds < _MOST_ROUNDS:
            _look_up(scratch, x, y, count, walls, flow.at_faces)
            _time_to_a_face(x, count)
            _time_to_a_face(y, count)
            _take_time(x, y, count, left, span)
            _go_on(x, count, span, walls.columns, walls.wrap_x)
            _go_on(y, count, span, walls.rows, walls.wrap_y)
            for i in range(count if flow.inlets.size else 0):
                if not (0 <= x.cell[i] < walls.columns and 0 <= y.cell[i] < walls.rows):
                    chance = uniform(high_half(draw(draw(key, swarm.id[rows[i]]), rounds)))
                    at_x, at_y = _an_inlet(flow.inlets, chance)
                    _enter(x, i, at_x, walls.columns)
                    _enter(y, i, at_y, walls.rows)
            _put_down(x, count, rows, swarm.x)
            _put_down(y, count, rows, swarm.y)
            count, rounds = _keep(x, y, count, left, rows, scratch.to_cell), rounds + 1
        locate(walls, swarm.x[tile], swarm.y[tile], swarm.cell[tile])
