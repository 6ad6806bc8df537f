"""What changes when a row is a coarse model's layer, which stands for several of the run's rows."""

import numpy as np

from zoograze.abm.domain import Domain, overlaps

#: A diffusivity below this, in m2/d, is none.
_STILL = 1e-30


class RowFaces:
    """The faces between rows. A diffusivity is wanted at `depths`, and `in_series` turns it into that of each face."""

    def __init__(self, domain: Domain) -> None:
        self.depths = (domain.finer or domain.down).edges[1:-1]
        self._shares = None
        if domain.finer:
            self._shares = overlaps(domain.down.centres, domain.finer.centres) / domain.down.spacing

    def in_series(self, diffusivity: np.ndarray) -> np.ndarray:
        """From one layer's centre to the next, resistances add up. So the calmest water on the way counts most."""
        if self._shares is None:
            return diffusivity
        in_series = 1 / (self._shares @ (1 / np.maximum(diffusivity, _STILL**2)))
        return np.where(in_series > _STILL, in_series, 0.0)


def mean_over_centre(dimming: np.ndarray, rows: float) -> np.ndarray:
    """The mean light of a layer's rows over the light at its centre, where it falls e-fold `dimming` times in all."""
    half = np.minimum(dimming + 1e-9, 500) / 2
    return np.sinh(half) / (rows * np.sinh(half / rows))
