"""Export: the carbon that sinks through 100 m. What mixing or swimming carries down is not part of it."""

import numpy as np

from zoograze.abm.domain import Domain

#: Metres.
EXPORT_DEPTH = 100.0


def has_export(domain: Domain) -> bool:
    """Whether that depth lies between the foot of the first row and the bottom."""
    return domain.has_depth and domain.down.edges[1] <= EXPORT_DEPTH <= domain.down.edges[-1]


def export_weights(domain: Domain) -> np.ndarray:
    """By row. The mean of these times the sinking flux is the export, per m2 of sea. Between faces it is linear."""
    if not has_export(domain):
        return np.zeros((domain.down.cells, 1))
    nearness = np.maximum(1 - np.abs(domain.down.edges[1:] - EXPORT_DEPTH) / domain.down.spacing, 0)
    return (nearness / domain.volume.sum(axis=1).max())[:, None]
