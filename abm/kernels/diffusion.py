"""The compiled loop that mixes the prey."""

import numpy as np

from zoograze.abm.kernels.compiled import inlined, kernel


@inlined
def _exchange(net: np.ndarray, field: np.ndarray, other: np.ndarray, conductance: np.ndarray) -> None:
    for i in range(net.size):
        net[i] += conductance[i] * (other[i] - field[i])


@inlined
def _with_next(net: np.ndarray, field: np.ndarray, conductance: np.ndarray, apart: int) -> None:
    """Exchange between each cell and the one so many places on. The last cells meet the first."""
    last = field.size - apart
    _exchange(net[:last], field, field[apart:], conductance)
    _exchange(net[apart:], field[apart:], field, conductance)
    _exchange(net[last:], field[last:], field, conductance[last:])
    _exchange(net[:apart], field, field[last:], conductance[last:])


@kernel
def diffuse(
    fields: np.ndarray,
    net: np.ndarray,
    right: np.ndarray,
    around: np.ndarray,
    below: np.ndarray,
    per_volume: np.ndarray,
    columns: int,
    width: int,
    step: float,
    passes: int,
) -> None:
    """Explicit exchange across each cell's right and lower face. A wall is a face that conducts nothing.

    Fields are flat, and follow one another. `net` is room for what each cell gains. A row of `columns` cells holds
    separate waters, each `width` cells wide. What joins the ends of each is in `around`, and not in `right`.
    """
    cells = net.size
    for first in range(0, fields.size, cells):
        field = fields[first : first + cells]
        for _ in range(passes):
            net[:] = 0.0
            _with_next(net, field, below, columns)
            if width > 1:
                _with_next(net, field, right, 1)
                for row in range(around.size):
                    start, end = row * width, row * width + width - 1
                    crossing = around[row] * (field[start] - field[end])
                    net[end] += crossing
                    net[start] -= crossing
            for cell in range(cells):
                field[cell] += net[cell] * per_volume[cell] * (step / passes)
