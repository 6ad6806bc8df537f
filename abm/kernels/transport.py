"""The compiled loops in which currents carry fields and agents. Both read the same flows through the cells' faces.

Fields are swept along one axis and then the other, with a limited third-order value at each face (Hundsdorfer et al.
1995). The water's own volume is swept with them (Easter 1993), so that even water stays even.

Within a cell, each velocity is linear between its two faces, and an agent's path through it is exact (Pollock 1988).
That keeps areas as they are, so agents that only drift cannot gather, and none can cross a coast.
"""

import math
from typing import NamedTuple

import numpy as np

from zoograze.abm.kernels.chance import Purpose, draw, high_half, uniform
from zoograze.abm.kernels.compiled import TILE, Piece, Scratch, inlined, kernel, stage
from zoograze.abm.kernels.swarm import INSIDE, Swarm
from zoograze.abm.kernels.walls import Walls, cell_at

_MOST_CELLS_CROSSED = 10_000


class Faces(NamedTuple):
    """One step's flows, as shares of the domain's water."""

    across: np.ndarray  #: through each cell's left face, and the last column's right one
    down: np.ndarray  #: through each cell's upper face, and the last row's lower one
    per_volume: np.ndarray
    #: At open edges, a row for each face that water enters by: the inflow up to and with it, and its two ends' x and y.
    inlets: np.ndarray


@inlined
def _neighbour(field: np.ndarray, volume: np.ndarray, place: int, step: int, wraps: bool) -> float:
    """The value beside a place in a line of cells. Beyond a wall or an edge it is the place's own."""
    other = place + step
    if not 0 <= other < field.size:
        other = other % field.size if wraps else place
    return field[other] if volume[other] > 0 else field[place]


@inlined
def _leaving(
    field: np.ndarray, volume: np.ndarray, flows: np.ndarray, cell: int, step: int, share: float, wraps: bool
) -> float:
    """The concentration in the `share` of a cell's water that leaves by one face. It makes no new extreme."""
    here = field[cell]
    ahead, behind = (
        _neighbour(field, volume, cell, step, wraps) - here,
        here - _neighbour(field, volume, cell, -step, wraps),
    )
    if ahead * behind <= 0:
        return here
    emptied = (max(flows[cell + 1], 0.0) - min(flows[cell], 0.0)) / volume[cell]
    third_order = (1 - share) * ((2 - share) * abs(ahead) + (1 + share) * abs(behind)) / 6
    return here + math.copysign(min(third_order, abs(ahead), abs(behind) * (1 - emptied) / emptied), ahead)


@kernel
def sweep(
    field: np.ndarray, volume: np.ndarray, flows: np.ndarray, wraps: bool, entering: float, carried: np.ndarray
) -> float:
    """Carry a field along its rows, changing the cells' `volume` too, and return what left by open edges.

    Water that comes in by such an edge holds `entering`. `carried` is room for one row's faces.
    """
    left = 0.0
    for row in range(field.shape[0]):
        line, water, through, cells = field[row], volume[row], flows[row], field.shape[1]
        for face in range(cells + 1):
            flow = through[face]
            source = face - 1 if flow > 0 else face
            if flow == 0:
                carried[face] = 0.0
            elif wraps or 0 <= source < cells:
                cell = source if 0 <= source < cells else source % cells
                step = 1 if flow > 0 else -1
                carried[face] = flow * _leaving(line, water, through, cell, step, abs(flow) / water[cell], wraps)
            else:
                carried[face] = flow * entering
        if not wraps:
            left += max(carried[cells], 0.0) - min(carried[0], 0.0)
        for cell in range(cells):
            if water[cell] > 0:
                held = line[cell] * water[cell] + carried[cell] - carried[cell + 1]
                water[cell] += through[cell] - through[cell + 1]
                line[cell] = max(held, 0.0) / water[cell]
    return left


@inlined
def _time_to_a_face(place: float, near: float, far: float) -> float:
    """From a `place` between 0 and 1, where the velocity runs from `near` to `far`."""
    speed = near + (far - near) * place
    distance, there = (1 - place, far) if speed > 0 else (-place, near)
    if speed * there <= 0:
        return math.inf
    growth = there / speed - 1
    return distance / speed * (math.log1p(growth) / growth if abs(growth) > 1e-6 else 1 - growth / 2)


@inlined
def _moved(place: float, near: float, far: float, time: float) -> float:
    stretch = (far - near) * time
    factor = math.expm1(stretch) / stretch if abs(stretch) > 1e-4 else 1 + stretch / 2
    return min(max(place + (near + (far - near) * place) * time * factor, 0.0), 1.0)


@inlined
def _an_inlet(inlets: np.ndarray, chance: float) -> tuple[float, float]:
    """A point on the open edges, in proportion to the water that enters there."""
    wanted, low, high = chance * inlets[-1, 0], 0, len(inlets) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if inlets[middle, 0] < wanted else (low, middle)
    before = inlets[low - 1, 0] if low else 0.0
    along = min(max((wanted - before) / (inlets[low, 0] - before), 1e-6), 1 - 1e-6)
    return inlets[low, 1] + along * (inlets[low, 3] - inlets[low, 1]), inlets[low, 2] + along * (
        inlets[low, 4] - inlets[low, 2]
    )


@inlined
def _within(corner: int | np.uint32, place: float) -> np.float32:
    return min(np.float32(corner + place), np.float32(corner + 1) * INSIDE)


@stage
def _within_their_cells(scratch: Scratch, tile: slice, swarm: Swarm, faces: Faces, sinking: float) -> np.uint32:
    """Move the agents that reach no face, as most do not. List the others in `scratch.searching`, and count them.

    Arithmetic takes the place of branches, which could not be predicted.
    """
    xs, ys, others = swarm.x[tile], swarm.y[tile], np.uint32(0)
    for i in range(xs.size):
        column, row = np.uint32(xs[i]), np.uint32(ys[i])
        x, y, scale = float(xs[i]) - column, float(ys[i]) - row, faces.per_volume[row, column]
        left, right = faces.across[row, column] * scale, faces.across[row, column + 1] * scale
        top, bottom = faces.down[row, column] * scale * sinking, faces.down[row + 1, column] * scale * sinking
        to_x, to_y = _moved(x, left, right, 1.0), _moved(y, top, bottom, 1.0)
        stays = np.uint32(min(to_x * (1 - to_x), to_y * (1 - to_y)) > 0)
        xs[i], ys[i] = _within(column, x + stays * (to_x - x)), _within(row, y + stays * (to_y - y))
        scratch.searching[others] = i
        others += np.uint32(1) - stays
    return others


@inlined
def _from_cell_to_cell(i: int, swarm: Swarm, walls: Walls, faces: Faces, sinking: float, key: np.uint64) -> None:
    column, row = int(swarm.x[i]), int(swarm.y[i])
    x, y, time = float(swarm.x[i]) - column, float(swarm.y[i]) - row, 1.0
    for crossed in range(_MOST_CELLS_CROSSED):
        scale = faces.per_volume[row, column]
        left, right = faces.across[row, column] * scale, faces.across[row, column + 1] * scale
        top, bottom = faces.down[row, column] * scale * sinking, faces.down[row + 1, column] * scale * sinking
        to_x, to_y = _moved(x, left, right, time), _moved(y, top, bottom, time)
        until_x = _time_to_a_face(x, left, right) if to_x in (0.0, 1.0) else math.inf
        until_y = _time_to_a_face(y, top, bottom) if to_y in (0.0, 1.0) else math.inf
        if min(until_x, until_y) >= time:
            x, y = to_x, to_y
            break
        if until_x <= until_y:
            column += 1 if to_x else -1
            x, y, time = 1 - to_x, _moved(y, top, bottom, until_x), time - until_x
        else:
            row += 1 if to_y else -1
            x, y, time = _moved(x, left, right, until_y), 1 - to_y, time - until_y
        if not 0 <= column < walls.columns and walls.wrap_x:
            column = 0 if column > 0 else walls.columns - 1
        if not 0 <= row < walls.rows and walls.wrap_y:
            row = 0 if row > 0 else walls.rows - 1
        if not (0 <= column < walls.columns and 0 <= row < walls.rows):
            at_x, at_y = _an_inlet(faces.inlets, uniform(high_half(draw(draw(key, swarm.id[i]), crossed))))
            column, row = min(int(at_x), walls.columns - 1), min(int(at_y), walls.rows - 1)
            x, y = at_x - column, at_y - row
    swarm.x[i], swarm.y[i] = _within(column, x), _within(row, y)
    swarm.cell[i] = cell_at(walls, swarm.x[i], swarm.y[i])


@kernel
def carry(piece: Piece, swarm: Swarm, walls: Walls, faces: Faces, sinking: float, tick: np.uint64) -> None:
    """Carry a piece of the swarm for one step. Its agents follow the share `sinking` of the flow down the rows."""
    key = draw(draw(tick, 0), Purpose.REENTER.value)
    for first in range(piece.first, piece.end, TILE):
        tile = slice(first, min(first + TILE, piece.end))
        for other in range(_within_their_cells(piece.scratch, tile, swarm, faces, sinking)):
            _from_cell_to_cell(first + piece.scratch.searching[other], swarm, walls, faces, sinking, key)
