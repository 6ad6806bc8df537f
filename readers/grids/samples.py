"""A netCDF file of profiles or of a track, as a table of samples."""

from dataclasses import replace

import numpy as np
import xarray as xr

from zoograze.abm.errors import InputError
from zoograze.readers.channels import Channel, Request
from zoograze.readers.grids import netcdf
from zoograze.readers.tables.coordinates import CAST, FLAG_SUFFIXES, NAMES
from zoograze.readers.tables.table import Column, Table, key

_MOST_SAMPLES = 20_000_000


def prey_channel(file: xr.Dataset, request: Request) -> Channel:
    """Argo files hold a raw and an adjusted value, of which the adjusted may be empty."""
    channel = request.choose([c for c in netcdf.channels(file) if request.variable or not _is_adjusted(c, file)])
    if request.variable is None and (adjusted := f"{channel.name}_ADJUSTED") in file:
        if file[adjusted].notnull().any():
            return netcdf.channel_of(file[adjusted])
        request.assumptions.append(f"{adjusted} is empty, so the unadjusted {channel.name} is used.")
    return channel


def _is_adjusted(channel: Channel, file: xr.Dataset) -> bool:
    return channel.name.endswith("_ADJUSTED") and channel.name.removesuffix("_ADJUSTED") in file


def coordinate_of(file: xr.Dataset, array: xr.DataArray, kind: str) -> xr.DataArray | None:
    """The variable that gives this coordinate of the array's values, the one with most axes first."""
    names = [name for name in (*array.coords, *file.data_vars) if name != array.name]
    found = [
        file[name]
        for name in names
        if netcdf.kind_of(file[name]) == kind and not str(name).upper().endswith(("ERROR", "DPRES", "QC"))
    ]
    found = [own for own in found if set(own.dims) <= set(array.dims) | instances(file) and own.dtype.kind in "fiu"]
    return max(
        found,
        key=lambda own: (own.ndim, str(own.name).endswith("_ADJUSTED") and bool(own.notnull().any())),
        default=None,
    )


def _row_sizes(file: xr.Dataset) -> dict[str, xr.DataArray]:
    """In a ragged file, how many samples each profile has along each axis of samples."""
    found = (own for own in file.data_vars.values() if "sample_dimension" in own.attrs)
    return {own.attrs["sample_dimension"]: own.fillna(0).astype(int) for own in found}


def instances(file: xr.Dataset) -> set[object]:
    """In a ragged file, the axis of the profiles."""
    return {own.dims[0] for own in _row_sizes(file).values() if own.ndim}


def on_one_sample_axis(file: xr.Dataset, name: str) -> xr.Dataset:
    """In the World Ocean Database each variable has a ragged axis of its own. Bring the others onto that of `name`."""
    counts = _row_sizes(file)
    if len(counts) < 2 or (axis := file[name].dims[-1]) not in counts:
        return file
    wanted = counts.pop(axis).to_numpy()
    for other, own in counts.items():
        held = own.to_numpy()
        if other in file.dims and np.array_equal(held[wanted > 0], wanted[wanted > 0]):
            file = file.isel({other: xr.Variable(axis, np.flatnonzero(np.repeat(wanted > 0, held)))})
    return file.drop_vars([str(own.name) for own in counts.values()])


def cells(array: xr.DataArray) -> np.ndarray:
    """Numbers as they are, and dates and flags as text."""
    if (dates := netcdf.dates(array)) is not None:
        return dates.astype(object)
    if array.dtype.kind in "fiu":
        return netcdf.values_of(array, signed=True)
    as_text = np.vectorize(
        lambda cell: (cell.decode("latin-1") if isinstance(cell, bytes) else str(cell)).strip(), [object]
    )
    return np.asarray(as_text(array.to_numpy()))


def as_table(file: xr.Dataset, array: xr.DataArray, channel: Channel, selected: list[str]) -> Table:
    """Every value of the array as a row, beside its coordinates, flags and cast."""
    if array.size > _MOST_SAMPLES:
        raise InputError(f"{array.name} has {array.size:,} samples, and the limit is {_MOST_SAMPLES:,}. Use --select.")
    wanted = {kind: own for kind in NAMES if (own := coordinate_of(file, array, kind)) is not None}
    for name, variable in file.variables.items():
        named = key(str(name)) in map(key, (*(f"{array.name} {suffix}" for suffix in FLAG_SUFFIXES), *selected))
        if (named or CAST.fullmatch(key(str(name)))) and set(variable.dims) <= set(array.dims) | instances(file):
            wanted.setdefault(str(name), file[name])
    vertical = next(
        (wanted[kind].dims[-1] for kind in ("depth", "pressure") if kind in wanted and wanted[kind].ndim), None
    )
    array = array.transpose(..., vertical) if vertical in array.dims else array
    for dim in (*array.dims[:-1], *instances(file)):
        wanted.setdefault("profile", xr.DataArray(np.arange(file.sizes[dim]), dims=[dim]))
    counts = next((own.to_numpy() for own in _row_sizes(file).values() if own.ndim), None)

    def rows(own: xr.DataArray) -> np.ndarray:
        if counts is not None and set(own.dims) & instances(file):
            return np.repeat(cells(own), counts)
        return np.asarray(xr.Variable(own.dims, cells(own)).set_dims(dict(array.sizes)).transpose(*array.dims)).ravel()

    columns = [Column.of(name, str(own.attrs.get("units", "")), rows(own)) for name, own in wanted.items()]
    prey = replace(
        Column.of(channel.name, channel.units, netcdf.values_of(array).ravel()), description=channel.description
    )
    return Table([prey, *columns], np.arange(array.size), ".")
