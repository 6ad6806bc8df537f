"""Sums over blocks of cells, from which the apparent response and its split follow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from zoograze.abm.responses import Response


class Sums(NamedTuple):
    """Integrals over volume and time. Each array is indexed [replicate, point, ...space]."""

    volume: np.ndarray
    prey: np.ndarray  #: of P
    bottle: np.ndarray  #: of f(P)
    grazers: np.ndarray  #: of Z
    bottle_by_grazers: np.ndarray  #: of f(P) Z
    eaten: np.ndarray  #: of what was eaten

    def in_blocks(self, cells: tuple[int, ...]) -> Sums:
        """Add up blocks of this many cells along each axis. Those at the far edges may be smaller."""
        arrays = list(self)
        for axis, width in enumerate(cells, start=2):
            if width > 1:
                starts = np.arange(0, arrays[0].shape[axis], width)
                arrays = [np.add.reduceat(array, starts, axis=axis) for array in arrays]
        return Sums(*arrays)


@dataclass(frozen=True)
class Block:
    """A block size. Axes are in the fields' order, so x is last."""

    cells: tuple[int, ...]
    metres: tuple[float, ...]  #: NaN where an axis has no known length

    @property
    def label(self) -> str:
        """The size in words, x first."""
        if not np.isfinite(self.metres).all():
            return " × ".join(map(str, self.cells[::-1])) + " cells"
        sides = (f"{side / 1000:.3g} km" if side >= 999.5 else f"{side:.3g} m" for side in self.metres[::-1])
        return " × ".join(sides)


def space_of(fields: xr.Dataset) -> tuple[str, ...]:
    return tuple(map(str, fields["prey"].dims[2:]))


def block_of(fields: xr.Dataset, cells: tuple[int, ...]) -> Block:
    spacing = (fields[axis].attrs.get("spacing", np.nan) if axis in fields else np.nan for axis in space_of(fields))
    return Block(cells, tuple(float(step * count) for step, count in zip(spacing, cells, strict=True)))


def halvings(grid: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """From one cell up: the grid halved again and again, so that the blocks of a size are nearly equal."""
    for times in range((max(grid) - 1).bit_length(), 0, -1):
        yield tuple(-(-cells // 2**times) for cells in grid)


def cell_sums(fields: xr.Dataset, bottle: Response) -> Sums:
    """Pool the frames of each point, cell by cell. A cell with a missing value is left out of that frame."""
    points = fields["point"].to_numpy()
    durations = np.diff(fields["time_bounds"].to_numpy()).ravel() if "time_bounds" in fields else np.ones(points.size)
    volume = fields["volume"].to_numpy()
    totals = np.zeros((len(Sums._fields), fields.sizes["replicate"], points.max() + 1, *volume.shape))
    variables = [fields[name].variable for name in ("prey", "grazers", "grazing")]
    for frame in np.flatnonzero(points >= 0):
        values = np.array([variable[:, frame].to_numpy() for variable in variables], dtype=float)
        known = np.isfinite(values).all(axis=0)
        prey, grazers, eaten = np.where(known, values, 0.0)
        weight, local = known * volume * durations[frame], bottle.intake(prey)
        for total, field in zip(totals, (1.0, prey, local, grazers, local * grazers, eaten), strict=True):
            total[:, points[frame]] += weight * field
    return Sums(*totals)
