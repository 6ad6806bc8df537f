"""Putting measured prey on the model's grid."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from zoograze.abm.domain import Axis, Domain, Water
from zoograze.abm.errors import InputError
from zoograze.scenarios.readers.channels import Request

EARTH_RADIUS = 6_371_000.0
_ROWS = (100, 400)
_NEARLY_EMPTY = (100, 0.01)


@dataclass(frozen=True, eq=False)
class MeasuredWater(Water):
    """Prey from a file, with every assumption made in reading it."""

    assumptions: list[str] = field(default_factory=list)
    path: Path = Path()
    #: Longitude and latitude where the file has them, each with the axis it runs along.
    geography: dict[str, tuple[str, np.ndarray]] = field(default_factory=dict)


def depth_from_pressure(decibars: np.ndarray, latitude: float | None, request: Request) -> np.ndarray:
    import gsw

    at = "an assumed latitude of 45°" if latitude is None else f"latitude {latitude:.3g}°"
    request.assumptions.append(f"Depth is worked out from pressure (TEOS-10), at {at}.")
    return np.asarray(-gsw.z_from_p(np.maximum(decibars, 0), 45.0 if latitude is None else latitude))


def column(depth: np.ndarray, prey: np.ndarray, request: Request) -> MeasuredWater:
    """A profile, taken as linear between its samples."""
    known = np.isfinite(depth) & np.isfinite(prey)
    if known.any() and np.median(depth[known]) < 0:
        request.assumptions.append("Depths are negative, so they are taken as heights.")
        depth = -depth
    used = known & (depth <= request.max_depth)
    levels, which = np.unique(np.maximum(depth[used], 0), return_inverse=True)
    if levels.size < 2:
        raise InputError(
            f"A profile needs values at two or more depths down to {request.max_depth:g} m, and this has "
            f"{levels.size}. To go deeper, set prey.max_depth."
        )
    values = np.bincount(which, prey[used]) / np.bincount(which)
    if not values.any():
        raise InputError(f"There is no prey above {request.max_depth:g} m. To go deeper, set prey.max_depth.")
    domain = Domain.column(int(np.clip(2 * levels.size, *_ROWS)), levels[-1] - levels[0], levels[0])
    said = [
        f"The profile has {levels.size} depths from {levels[0]:.4g} to {levels[-1]:.4g} m, joined by straight lines."
    ]
    if levels.size < used.sum():
        said.append("Values at the same depth are averaged.")
    if deeper := np.count_nonzero(known & ~used):
        said.append(f"{deeper:,} samples below {request.max_depth:g} m (prey.max_depth) are left out.")
    if gaps := np.count_nonzero(~known):
        said.append(f"{gaps:,} samples lack a depth or a value.")
    request.assumptions.append(" ".join(said))
    return MeasuredWater(domain, _cell_means(levels, values, domain.down.edges)[:, None])


def _cell_means(depth: np.ndarray, values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The exact mean of a broken line between each pair of edges."""
    knots = np.union1d(depth, edges)
    line = np.interp(knots, depth, values)
    integral = np.append(0.0, np.cumsum(np.diff(knots) * (line[1:] + line[:-1]) / 2))
    return np.maximum(np.diff(integral[np.searchsorted(knots, edges)]), 0) / np.diff(edges)


def plane(x: np.ndarray, y: np.ndarray, prey: np.ndarray, degrees: bool, request: Request) -> MeasuredWater:
    """A map indexed [y, x]. `x` and `y` are in metres or degrees, and in any order."""
    valid = np.count_nonzero(np.isfinite(prey))
    if valid < 2 or (valid < _NEARLY_EMPTY[0] and valid < _NEARLY_EMPTY[1] * prey.size):
        raise InputError(
            f"Only {valid} of its {prey.size:,} cells have a value, too few for a map. "
            "Choose a clearer day, or a composite of several."
        )
    x = unbroken(x) if degrees else x
    prey, x, y = prey[np.argsort(y)][:, np.argsort(x)], np.sort(x), np.sort(y)
    if not (np.diff(x) > 0).all() or not (np.diff(y) > 0).all():
        raise InputError("Its coordinates have repeated or missing values, so the cells cannot be placed.")
    scale = np.radians(EARTH_RADIUS) if degrees else 1.0
    widths = scale * np.gradient(x) * (np.cos(np.radians(y))[:, None] if degrees else np.ones((y.size, 1)))
    heights = scale * np.gradient(y)
    weights = np.where(np.isfinite(prey), widths * heights[:, None], 0.0)
    round_the_globe = degrees and bool(np.gradient(x).sum() > 359.99)
    across = Axis("x", x.size, x.size * float(np.average(widths, weights=weights)), round_the_globe)
    down = Axis("y", y.size, float(heights.sum()))
    request.assumptions.append(
        f"The map has {x.size:,} × {y.size:,} cells of about {across.spacing:,.0f} × {down.spacing:,.0f} m, weighted "
        f"by area. {valid / prey.size:.0%} have a value; the rest (land, cloud) are left out and act as walls."
    )
    geography = {"longitude": ("x", x), "latitude": ("y", y)} if degrees else {}
    return MeasuredWater(Domain("plane", across, down, weights), np.nan_to_num(prey), geography=geography)


def unbroken(longitude: np.ndarray) -> np.ndarray:
    """Longitudes shifted by whole turns, so that a region across 0° or 180° is in one piece."""
    ordered = np.unique(longitude)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    if gaps.max() <= 1.5 * gaps[-1]:
        return longitude
    return np.where(longitude <= ordered[gaps.argmax()], longitude + 360, longitude)
