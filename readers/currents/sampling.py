"""A file's currents at places on the prey's map."""

import numpy as np

from zoograze.readers.currents.component import Component


class Sampler:
    """Interpolates one component to `places` (east + 1j * north), reading only the points that they need."""

    def __init__(self, component: Component, places: np.ndarray) -> None:
        weights = component.mesh.interpolation(places.ravel())
        self._component, self._shape = component, places.shape
        #: The points of the mesh that are used.
        self.points = np.unique(weights.indices)
        self._weights = weights[:, self.points]
        #: Which places the file's grid reaches.
        self.reached = self.share(np.ones(self.points.size)) > 0

    def read(self, frame: int) -> np.ndarray:
        return self._component.at(frame, self.points) if self.points.size else np.empty(0)

    def share(self, marked: np.ndarray) -> np.ndarray:
        """How much of each place's weight lies on the marked points."""
        return np.asarray(self._weights @ marked.astype(float)).reshape(self._shape)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """From the neighbours that have a value. It is NaN where none has."""
        share = self.share(np.isfinite(values))
        found = (self._weights @ np.nan_to_num(values)).reshape(self._shape)
        return np.divide(found, share, out=np.full_like(found, np.nan), where=share > 0)
