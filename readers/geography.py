"""Distances on the globe, and depth from pressure."""

import numpy as np

from zoograze.readers.channels import Request

#: Metres in a degree of latitude.
DEGREE = float(np.radians(6_371_000.0))


def unbroken(longitude: np.ndarray) -> np.ndarray:
    """Longitudes shifted by whole turns, so that a region across 0° or 180° is in one piece."""
    ordered = np.unique(longitude[np.isfinite(longitude)])
    gaps = np.diff(ordered, append=ordered[:1] + 360)
    if not gaps.size or gaps.max() <= 1.5 * gaps[-1]:
        return longitude
    return np.where(longitude <= ordered[gaps.argmax()], longitude + 360, longitude)


def along_track(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """Metres from the first place, through each in turn. A place that is not known gets NaN."""
    import gsw

    known, metres = np.isfinite(longitude + latitude), np.full(longitude.shape, np.nan)
    if known.sum() > 1:
        metres[known] = np.append(0, np.cumsum(gsw.distance(longitude[known], latitude[known])))
    return metres


def depth_from_pressure(decibars: np.ndarray, latitude: np.ndarray, request: Request) -> np.ndarray:
    import gsw

    known = latitude[np.isfinite(latitude)]
    at = float(np.median(known)) if known.size else 45.0
    where = f"latitude {at:.3g}°" if known.size else "an assumed latitude of 45°"
    request.assumptions.append(f"Depth is worked out from pressure (TEOS-10), at {where}.")
    return np.asarray(-gsw.z_from_p(np.maximum(decibars, 0), at))


def downward(depth: np.ndarray, request: Request) -> np.ndarray:
    if np.isfinite(depth).any() and np.nanmedian(depth) < 0:
        request.assumptions.append("Depths are negative, so they are taken as heights.")
        return -depth
    return depth
