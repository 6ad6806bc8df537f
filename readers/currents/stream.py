"""The flow without divergence that is nearest to given velocities, and that passes through no coast.

The flux through a face is the difference of a stream function between its two ends, so what enters a cell leaves it.
The stream function is fitted by least squares, with weights that make the misfit a kinetic energy. All the corners of
one stretch of land share one unknown.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from zoograze.readers.currents.mesh import metres_between
from zoograze.readers.maps.survey import Chart
from zoograze.readers.quantities.geography import continued


class StreamFit:
    """Its faces are those that water can cross. Places and velocities are complex numbers: east + 1j * north."""

    def __init__(self, chart: Chart, wet: np.ndarray, periodic: bool) -> None:
        centres = np.pad(continued(chart.x + 1j * chart.y), 1, "reflect", reflect_type="odd")
        corners = (centres[:-1, :-1] + centres[:-1, 1:] + centres[1:, :-1] + centres[1:, 1:]) / 4
        number = np.arange(corners.size).reshape(corners.shape)
        # Each cell's left face, and then each cell's low face, with those of the far edges.
        start = np.append(number[:-1, :], number[:, :-1])
        end = np.append(number[1:, :], number[:, 1:])
        water, area = np.pad(wet, 1, "edge"), np.pad(np.where(wet, chart.square_metres, 0.0), 1)
        is_open = np.append(water[1:-1, :-1] & water[1:-1, 1:], water[:-1, 1:-1] & water[1:, 1:-1])
        around = np.append(area[1:-1, :-1] + area[1:-1, 1:], area[:-1, 1:-1] + area[1:, 1:-1]) / 2

        joined = np.array([start[~is_open], end[~is_open]])
        if periodic:
            joined = np.hstack([joined, [number[:, 0], number[:, -1]]])
        links = sparse.coo_array((np.ones(joined.shape[1]), tuple(joined)), shape=(corners.size, corners.size))
        unknowns, unknown = connected_components(links, directed=False)
        self._unknown = unknown.reshape(corners.shape)

        start, end = start[is_open], end[is_open]
        self.starts, self.ends = corners.ravel()[start], corners.ravel()[end]
        along = metres_between(self.starts, self.ends, chart.degrees)
        placed = np.abs(along) > 0
        self._length = np.where(placed, np.abs(along), np.nanmedian(np.abs(along)))
        across, down = corners[:-1, 1:] - corners[:-1, :-1], corners[1:, :-1] - corners[:-1, :-1]
        handedness = np.sign(np.nanmedian((across.conj() * down).imag))
        self._normal = np.where(placed, -1j * handedness * along / self._length, 0)
        #: The water around each face, in m2.
        self.areas = around[is_open]

        faces = np.tile(np.arange(start.size), 2)
        slopes = np.append(1 / self._length, -1 / self._length), (faces, unknown[np.append(end, start)])
        # The stream function has no natural zero, so the first unknown is held there.
        self._to_speeds = sparse.csc_array(slopes, shape=(start.size, unknowns))[:, 1:]
        self._weighted = self._to_speeds.T @ sparse.diags_array(self.areas)
        self._solver = splu(
            (self._weighted @ self._to_speeds).tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )

    def through(self, velocity: np.ndarray) -> np.ndarray:
        """The part of a velocity at each face that crosses it."""
        return np.asarray((velocity * self._normal.conj()).real)

    def __call__(self, speeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From speeds through the faces in m/d: the stream function at the corners in m2/d, and its own speeds."""
        solution = self._solver.solve(self._weighted @ speeds)
        return np.append(0.0, solution)[self._unknown], self._to_speeds @ solution

    def energy(self, speeds: np.ndarray) -> float:
        return float(np.sum(self.areas * speeds**2))
