"""Sums over blocks of cells, from which the apparent response and its split follow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
import xarray as xr

from zoograze.analysis.response.bottle import Bottle

#: Less grazer biomass than this (mmol C m-3) is past the precision of the stored fields, and counts as none.
NO_GRAZERS = 1e-25


class Sums(NamedTuple):
    """Integrals over volume and time. Each array is indexed [replicate, ...space]."""

    volume: np.ndarray
    bottle: np.ndarray  #: of f(P)
    grazers: np.ndarray  #: of Z
    bottle_by_grazers: np.ndarray  #: of f(P) Z
    eaten: np.ndarray  #: of what was eaten
    prey: np.ndarray  #: of P, with the kind as a further, first axis

    def in_blocks(self, cells: tuple[int, ...]) -> Sums:
        """Add up blocks of this many cells along each axis. Those at the far edges may be smaller."""
        arrays = list(self)
        for axis, width in enumerate(cells, start=-len(cells)):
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


def cell_sums(fields: xr.Dataset, bottle: Bottle) -> Iterator[Sums]:
    """For each point in turn, its frames pooled cell by cell. A cell with a missing value is left out of that frame."""
    points, volume = fields["point"].to_numpy(), fields["volume"].to_numpy()
    durations = np.diff(fields["time_bounds"].to_numpy()).ravel() if "time_bounds" in fields else np.ones(points.size)
    for point in range(points.max() + 1):
        frames = np.flatnonzero(points == point).tolist()
        each = (_frame_sums(fields, frame, volume * durations[frame], bottle) for frame in frames)
        yield reduce(lambda total, more: Sums(*map(np.add, total, more)), each)


def _frame_sums(fields: xr.Dataset, frame: int, volume: np.ndarray, bottle: Bottle) -> Sums:
    prey = kinds_of(fields, frame)
    grazers, eaten = (fields[name].variable[:, frame].to_numpy().astype(float) for name in ("grazers", "grazing"))
    known = np.isfinite(prey.sum(axis=0) + grazers + eaten)
    grazers, eaten = (np.where(known & (grazers > NO_GRAZERS), field, 0.0) for field in (grazers, eaten))
    prey, weight = np.where(known, prey, 0.0), known * volume
    local = bottle.in_cells(prey)
    return Sums(weight, *(weight * field for field in (local, grazers, local * grazers, eaten, prey)))


def kinds_of(fields: xr.Dataset, frame: int) -> np.ndarray:
    """One frame's prey, indexed [kind, replicate, ...space]."""
    if "prey_by_kind" in fields:
        return np.moveaxis(fields["prey_by_kind"].variable[:, frame].to_numpy().astype(float), 1, 0)
    return fields["prey"].variable[:, frame].to_numpy().astype(float)[None]
