"""Maps put on the model's plane."""

from __future__ import annotations

import numpy as np

from zoograze.abm.domain import Axis, Domain
from zoograze.abm.errors import InputError
from zoograze.readers.channels import Request
from zoograze.readers.geography import DEGREE, unbroken
from zoograze.readers.survey import Survey

_NEARLY_EMPTY = (100, 0.01)


def planes(
    x: np.ndarray, y: np.ndarray, prey: np.ndarray, labels: list[str], degrees: bool, request: Request
) -> Survey:
    """Maps indexed [field, y, x]. `x` and `y` are metres or degrees: one for each column and row, or for each cell."""
    cells, valid = prey[0].size, np.isfinite(prey).sum(axis=(1, 2))
    usable = (valid >= max(2, min(_NEARLY_EMPTY[0], _NEARLY_EMPTY[1] * cells))) & (prey > 0).any(axis=(1, 2))
    if not usable.any():
        raise InputError(
            f"Only {valid.max()} of its {cells:,} cells have a value, too few for a map. "
            "Choose a clearer day, or a composite of several."
        )
    if not usable.all():
        request.assumptions.append(f"Times left out for being nearly empty: {np.sum(~usable)} of {usable.size}.")
        prey, labels = prey[usable], [label for label, kept in zip(labels, usable, strict=True) if kept]
    if degrees and np.nanmax(np.abs(y)) > 90:
        raise InputError("It has latitudes beyond 90°. Are longitude and latitude swapped?")
    x, geography = unbroken(x) if degrees else x, {}
    round_the_globe = False
    if x.ndim == 1:
        prey, x, y = prey[:, np.argsort(y)][:, :, np.argsort(x)], np.sort(x), np.sort(y)
        round_the_globe = degrees and bool(np.gradient(x).sum() > 359.99)
        geography = {"longitude": ("x", x), "latitude": ("y", y)} if degrees else {}
        x, y = np.meshgrid(x, y)
    scale = (DEGREE * np.cos(np.radians(y)), DEGREE) if degrees else (1.0, 1.0)
    (x_down, x_across), (y_down, y_across) = (np.array(np.gradient(v)) * s for v, s in zip((x, y), scale, strict=True))
    weights = np.where(np.isfinite(prey).any(axis=0), np.abs(x_across * y_down - x_down * y_across), 0.0)
    if not np.isfinite(weights).all() or not weights.any():
        raise InputError("Its coordinates have repeated or missing values, so the cells cannot be placed.")
    width, height = (
        np.average(np.nan_to_num(np.hypot(*side)), weights=weights) for side in ((x_across, y_across), (x_down, y_down))
    )
    rows, columns = weights.shape
    request.assumptions.append(
        f"The map has {columns:,} × {rows:,} cells of about {width:,.0f} × {height:,.0f} m, weighted by area. "
        f"{valid[usable].mean() / cells:.0%} have a value; the rest (land, cloud) are left out and act as walls."
    )
    domain = Domain(
        "plane", Axis("x", columns, columns * width, round_the_globe), Axis("y", rows, rows * height), weights
    )
    return Survey(domain, prey, labels, geography)
