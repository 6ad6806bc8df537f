"""The compiled loop that mixes the prey."""

import numpy as np

from zoograze.abm.kernels.compiled import kernel


@kernel
def diffuse(
    prey: np.ndarray, old: np.ndarray, right: np.ndarray, below: np.ndarray, scale: np.ndarray, passes: int
) -> None:
    """Explicit exchange across each cell's right and lower face. A wall is a face that conducts nothing."""
    rows, columns = prey.shape
    for _ in range(passes):
        for row in range(rows):
            for column in range(columns):
                old[row, column] = prey[row, column]
        for row in range(rows):
            up, down = row - 1, (row + 1) % rows
            for column in range(columns):
                here = old[row, column]
                prey[row, column] = here + scale[row, column] * (
                    right[row, column] * (old[row, column + 1 - columns] - here)
                    + right[row, column - 1] * (old[row, column - 1] - here)
                    + below[row, column] * (old[down, column] - here)
                    + below[up, column] * (old[up, column] - here)
                )
