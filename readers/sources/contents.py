"""The variables or columns of any file that zoograze reads."""

from pathlib import Path
from typing import NamedTuple

from zoograze.readers.grids import netcdf
from zoograze.readers.grids.files import named_by
from zoograze.readers.grids.labels import channel_of
from zoograze.readers.tables.any_table import read_table


class Variable(NamedTuple):
    name: str
    units: str
    #: Its axes, or its number of rows.
    size: str
    description: str


def contents(path: Path, sheet: str | None = None) -> list[Variable]:
    """Of several files, those of the first."""
    path = named_by(path)[0]
    if not netcdf.is_netcdf(path):
        table = read_table(path, {"sheet": sheet} if sheet else {}, [])
        return [Variable(own.name, own.units, f"{len(own.cells):,} rows", own.description) for own in table.columns]
    with netcdf.opened(path) as file:
        found = []
        for name in (*file.data_vars, *file.coords):
            if (array := file[name]).ndim:
                size = ", ".join(f"{axis} {cells:,}" for axis, cells in array.sizes.items())
                found.append(Variable(str(name), channel_of(array).units, size, str(array.attrs.get("long_name", ""))))
        return found
