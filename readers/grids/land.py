"""Which cells of a grid are water. Many models write zeros on land and below the sea floor."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from zoograze.readers.channels import Request
from zoograze.readers.grids.companions import Companions, Cut, Found

#: Masks that are 1 in water, shares of a cell that are water, and counts of the levels that are water.
_SEA = ("mask_rho", "wetdry_mask_rho", "tmask", "tmaskutil", "maskC", "maskInC", "wet")
_SHARES = ("hFacC", "sftof")
_WET_LEVELS = ("KMT", "mbathy", "bottom_level")
#: These are 1 on land in some files, and 1 in water in others.
_EITHER_WAY = ("mask", "land_mask", "landmask", "lsm", "lsmask", "land_sea_mask", "sea_mask", "ocean_mask")


class Mask(NamedTuple):
    name: str
    is_water: Callable[[Cut], xr.Variable]


def masks_of(companions: Companions, vertical: str | None, first: Cut, request: Request) -> list[Mask]:
    """`first` cuts out the first time, by whose values a mask that could be meant either way is judged."""
    masks = [_above(own, 0.5) for own in companions.named([*companions.with_standard_name("sea_binary_mask"), *_SEA])]
    masks += [_above(own, 0) for own in companions.named(_SHARES)]
    masks += [_below(own, 0.5) for own in companions.named(companions.with_standard_name("land_binary_mask"))]
    masks += [_down_to(own, vertical, companions.file) for own in companions.named(_WET_LEVELS)]
    for found in companions.named(_EITHER_WAY):
        if not masks and (mask := _judged(found, companions, first, request)):
            masks.append(mask)
    return list({mask.name: mask for mask in masks}.values())


def _above(found: Found, limit: float) -> Mask:
    return Mask(found.name, lambda cut: cut(found.variable) > limit)


def _below(found: Found, limit: float) -> Mask:
    return Mask(found.name, lambda cut: ~(cut(found.variable) > limit))


def _down_to(found: Found, vertical: str | None, file: xr.Dataset) -> Mask:
    """Levels are counted from the surface. Those of a file that was cut or turned are put in order by their depth."""
    if vertical is None:
        return _above(found, 0.5)
    own = file.variables.get(vertical)
    depths = np.abs(own.to_numpy()) if own is not None and own.ndim == 1 else np.arange(file.sizes[vertical])
    level = xr.Variable(vertical, np.argsort(np.argsort(depths)) + 0.5)
    return Mask(found.name, lambda cut: cut(level) < cut(found.variable))


def _judged(found: Found, companions: Companions, first: Cut, request: Request) -> Mask | None:
    """Land is the side of the mask that holds no prey."""
    has_prey, marked = first(companions.file.variables[companions.name]).fillna(0) != 0, first(found.variable) > 0.5
    if not (has_prey & ~marked).any():
        return _above(found, 0.5)
    if not (has_prey & marked).any():
        return _below(found, 0.5)
    if marked.any():
        request.warn(
            f"{found.name} may mark land, but {companions.name} has values on both sides of it, so it is not used. To "
            "use it, give it the standard_name sea_binary_mask or land_binary_mask."
        )
    return None
