"""The sizes of the blocks of cells in which a response is measured."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from zoograze.abm.errors import InputError

#: Cells, as one number or one for each axis with x first; or text, such as "16x4" or "100km,10m".
BlockSize = int | Sequence[int] | str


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
    return tuple(map(str, fields["prey"].dims[2:] if "prey" in fields else fields["volume"].dims))


def block_of(fields: xr.Dataset, cells: tuple[int, ...]) -> Block:
    spacing = (fields[axis].attrs.get("spacing", np.nan) if axis in fields else np.nan for axis in space_of(fields))
    return Block(cells, tuple(float(step * count) for step, count in zip(spacing, cells, strict=True)))


def metres_in(size: BlockSize) -> list[float] | None:
    """The sides of a block that is written like "100km,10m"; None for one in cells."""
    if not isinstance(size, str):
        return None
    sides = [re.fullmatch(r"\s*(\d+\.?\d*|\.\d+) ?(k?)m\s*", side) for side in re.split("[,x×]", size.lower())]
    if not all(sides):
        return None
    return [float(side[1]) * (1000 if side[2] else 1) for side in sides if side]


def cells_in(size: BlockSize, fields: xr.Dataset) -> tuple[int, ...]:
    """A size as a user gives it, x first, in cells along the fields' axes. It is cut down to the domain."""
    grid, axes = fields["volume"].shape, space_of(fields)[::-1]
    given: Any = size
    if metres := metres_in(size):
        given = _nearest_cells(metres, block_of(fields, (1,) * len(grid)), axes)
    elif isinstance(size, str) and re.fullmatch(r"\d{1,9}(x\d{1,9})*", size):
        given = [int(side) for side in size.split("x")]
    given = np.atleast_1d(given)
    if given.dtype.kind not in "iu" or given.size not in (1, len(grid)) or given.min() < 1:
        raise InputError(
            f"A block is a whole number of cells from 1 up, or one for each axis ({', '.join(axes)}), such as 8 or "
            f"16x4. Or it is in metres, such as 100km,10m. Got {size}."
        )
    return tuple(int(cells) for cells in np.minimum(given[::-1], grid))


def _nearest_cells(metres: list[float], cell: Block, axes: tuple[str, ...]) -> list[int]:
    if not np.isfinite(cell.metres).all():
        raise InputError("The file does not give its cells' sizes in metres. Give the block in cells, such as 8.")
    if len(axes) == 1 and len(metres) == 2:  # a column has no width
        metres = metres[1:]
    if len(metres) not in (1, len(axes)):
        raise InputError(f"Give one length for the block, or one for each axis ({', '.join(axes)}).")
    cells = np.divide(metres, cell.metres[::-1])
    if cells.min() < 0.5:
        raise InputError(
            f"That block is smaller than one of the run's cells, which are {cell.label} ({', '.join(axes)}). "
            "Ask for a larger one, or run with finer cells."
        )
    return [round(min(count, 1e9)) for count in cells]


def layers(fields: xr.Dataset) -> list[tuple[int, ...]]:
    """Blocks of the full width and ever less depth, as an ocean model's cells are. Only a slice has them."""
    grid = fields["volume"].shape
    if len(grid) < 2 or space_of(fields)[0] != "depth":
        return []
    return [(*rows, *grid[1:]) for rows in halvings(grid[:1])]


def halvings(grid: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """From one cell up: the grid halved again and again, so that the blocks of a size are nearly equal."""
    for times in range((max(grid) - 1).bit_length(), 0, -1):
        yield tuple(-(-cells // 2**times) for cells in grid)
