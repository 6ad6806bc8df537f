"""Vertical mixing by an implicit step, for fields and for agents alike.

With cell volumes V, and g = diffusivity × step × face / spacing² between each row and the next:

    V c' + g_above (c' - c'_above) + g_below (c' - c'_below) = V c

An agent hops from cell j to cell i with the probability that this step takes carbon from j to i. Nothing is
subtracted on the way, so the result is positive and exact to rounding at any step.
"""

from typing import NamedTuple

import numpy as np

from zoograze.abm.kernels.chance import Purpose, draw_for_all, uniform
from zoograze.abm.kernels.compiled import TILE, Piece, kernel
from zoograze.abm.kernels.swarm import INSIDE, Swarm


class Exchange(NamedTuple):
    """One step's matrix, factored. Each array is a flattened field."""

    columns: int
    volume: np.ndarray
    conductance: np.ndarray  #: g at the lower face of each cell above the bottom row
    above: np.ndarray  #: the volume that the water above a cell takes up in a step, as if at the cell's concentration
    below: np.ndarray  #: the same for the water below
    from_above: np.ndarray  #: a cell's concentration over that of the cell above, for carbon that comes down
    from_below: np.ndarray  #: and over that of the cell below, for carbon that comes up


@kernel
def factor(exchange: Exchange) -> None:
    """Fill in the rest of the matrix from its volumes and conductances."""
    columns, volume, conductance, above, below, from_above, from_below = exchange
    for upper in range(conductance.size):
        face, held = conductance[upper], volume[upper] + above[upper]
        from_below[upper] = face / (face + held) if face > 0 else 0.0
        above[upper + columns] = from_below[upper] * held
    for upper in range(conductance.size - 1, -1, -1):
        face, held = conductance[upper], volume[upper + columns] + below[upper + columns]
        from_above[upper + columns] = face / (face + held) if face > 0 else 0.0
        below[upper] = from_above[upper + columns] * held


@kernel
def solve(exchange: Exchange, fields: np.ndarray) -> None:
    """Mix in place each flattened field along the first axis."""
    columns, volume, conductance, _, below, from_above, _ = exchange
    for number in range(len(fields)):
        field = fields[number]
        for cell in range(field.size - 1, -1, -1):  # upward, gathering the carbon that rises
            field[cell] *= volume[cell]
            if cell + columns < field.size:
                field[cell] += from_above[cell + columns] * field[cell + columns]
        for cell in range(field.size):  # downward, adding what sinks
            face = conductance[cell - columns] if cell >= columns else 0.0
            if volume[cell] > 0:
                field[cell] /= face + volume[cell] + below[cell]
            if face > 0:
                field[cell] += from_above[cell] * field[cell - columns]


@kernel
def hop(piece: Piece, swarm: Swarm, exchange: Exchange, tick: np.uint64) -> None:
    """Move a piece of the swarm between rows. Each agent keeps its place within a cell."""
    columns, volume, _, above, below, from_above, from_below = exchange
    bits = piece.scratch.high_bits
    for first in range(piece.first, piece.end, TILE):
        end = min(first + TILE, piece.end)
        draw_for_all(piece.scratch, swarm.id[first:end], tick, Purpose.HOP.value)
        for i in range(first, end):
            cell = np.int64(swarm.cell[i])
            chance = uniform(bits[i - first]) * (above[cell] + below[cell] + volume[cell])
            if chance < above[cell]:
                way, beyond, thinning = -1, above, from_below
            else:
                way, beyond, thinning = 1, below, from_above
                chance -= above[cell]
            rows, concentration = 0, 1.0
            while chance < concentration * beyond[cell]:  # nothing lies beyond a wall
                cell += way * columns
                rows += way
                concentration *= thinning[cell]
            if rows:
                next_edge = np.float32(cell // columns + 1)
                swarm.y[i] = min(swarm.y[i] + np.float32(rows), next_edge * INSIDE)
                swarm.cell[i] = cell
