"""Where a step ends, given periodic sides, walls and masked cells. Positions are in cells."""

import math
from typing import Any, NamedTuple

import numpy as np

from zoograze.abm.domain import Domain
from zoograze.abm.kernels.compiled import inlined, kernel, stage
from zoograze.abm.kernels.swarm import INSIDE

NONE = np.empty(0)


class Walls(NamedTuple):
    columns: int
    rows: int
    wrap_x: bool
    wrap_y: bool
    masked: bool
    volume: np.ndarray  #: flattened, and empty where all cells are alike

    @classmethod
    def of(cls, domain: Domain) -> "Walls":
        across, down = domain.across, domain.down
        volume = NONE if domain.weights is None else domain.volume.ravel()
        return cls(across.cells, down.cells, across.periodic, down.periodic, not volume.all(), volume)


@inlined
def fold(position: Any, cells: int, wraps: bool) -> np.float32:
    """Wrap or reflect a position into [0, cells), however far outside it lies."""
    at, length = np.float32(position), np.float32(cells)
    if wraps:
        at -= length * np.floor(at * np.float32(1 / cells))
    else:
        at = abs(at - (length + length) * np.rint(at * np.float32(0.5 / cells)))
    return max(np.float32(0), min(at, length * INSIDE))


@inlined
def cell_at(walls: Walls, x: np.float32, y: np.float32) -> np.uint32:
    return np.uint32(np.int32(y) * np.int32(walls.columns) + np.int32(x))


@stage
def locate(walls: Walls, x: np.ndarray, y: np.ndarray, cells: np.ndarray) -> None:
    for i in range(x.size):
        cells[i] = cell_at(walls, x[i], y[i])


@inlined
def _crosses_mask(walls: Walls, x: float, y: float, to_x: float, to_y: float) -> bool:
    """Whether a straight step enters a masked cell, visiting each cell on its way."""
    column, row, last_column, last_row = math.floor(x), math.floor(y), math.floor(to_x), math.floor(to_y)
    while column != last_column or row != last_row:
        next_column = (column + (to_x > x) - x) / (to_x - x) if column != last_column else math.inf
        next_row = (row + (to_y > y) - y) / (to_y - y) if row != last_row else math.inf
        if next_column < next_row:
            column += 1 if to_x > x else -1
        else:
            row += 1 if to_y > y else -1
        centre_x = fold(column + 0.5, walls.columns, walls.wrap_x)
        if walls.volume[cell_at(walls, centre_x, fold(row + 0.5, walls.rows, walls.wrap_y))] == 0:
            return True
    return False


@kernel
def confine(walls: Walls, x: np.ndarray, y: np.ndarray, to_x: np.ndarray, to_y: np.ndarray) -> None:
    """Bring the ends of steps into the water. A step that would cross a masked cell is not taken."""
    if walls.masked:
        for i in range(x.size):
            if _crosses_mask(walls, x[i], y[i], to_x[i], to_y[i]):
                to_x[i], to_y[i] = x[i], y[i]
    for i in range(x.size):
        to_x[i] = fold(to_x[i], walls.columns, walls.wrap_x)
    for i in range(x.size):
        to_y[i] = fold(to_y[i], walls.rows, walls.wrap_y)


@kernel
def end_of_step(
    x: float,
    y: float,
    across: float,
    down: float,
    columns: int,
    rows: int,
    wrap_x: bool,
    wrap_y: bool,
    masked: bool,
    volume: np.ndarray,
) -> tuple[float, float]:
    """`confine` for one agent. It takes the walls as plain numbers, which Python passes ten times as fast."""
    walls = Walls(columns, rows, wrap_x, wrap_y, masked, volume)
    to_x, to_y = np.float32(x) + np.float32(across), np.float32(y) + np.float32(down)
    if masked and _crosses_mask(walls, x, y, float(to_x), float(to_y)):
        return x, y
    return float(fold(to_x, columns, wrap_x)), float(fold(to_y, rows, wrap_y))
