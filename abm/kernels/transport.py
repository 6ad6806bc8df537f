"""The compiled loop in which currents carry a field.

It is swept along one axis and then the other, with a limited third-order value at each face (Hundsdorfer et al. 1995).
The water's own volume is swept with it (Easter 1993), so that even water stays even.
"""

import math

import numpy as np

from zoograze.abm.kernels.compiled import inlined, kernel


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
