"""Prey from a netCDF file: maps on a grid, or anything else as a table of samples."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from zoograze.abm.errors import InputError
from zoograze.abm.units import factor
from zoograze.readers import maps
from zoograze.readers.casts.tabular import survey_of
from zoograze.readers.channels import Channel, Request
from zoograze.readers.grids import netcdf
from zoograze.readers.survey import Survey
from zoograze.readers.tables.coordinates import CAST, FLAG_SUFFIXES, NAMES
from zoograze.readers.tables.table import Column, Table, key

_MOST_SAMPLES = 20_000_000
_SIDEWAYS = ("longitude", "latitude", "x", "y")


def read_gridded(path: Path, request: Request) -> Survey:
    with netcdf.opened(path) as file:
        on_axes = {
            name: value
            for name, value in request.select.items()
            if netcdf.axis_called(file, name) not in (None, *_instances(file))
        }
        file = netcdf.select(file, on_axes, request.assumptions).squeeze()
        channel = _choose(file, request)
        file = _on_one_sample_axis(file, channel.name)
        array = file[channel.name]
        kinds = {str(dim): netcdf.kind_of(file[dim]) for dim in array.dims}
        rest = {name: value for name, value in request.select.items() if name not in on_axes}
        if not rest and (corner := _horizontal(file, array)) and not {"depth", "pressure"} & set(kinds.values()):
            return _maps(array, *corner, channel, request)
        sideways = sum(kind in _SIDEWAYS for kind in kinds.values())
        if array.ndim > 2 or not array.ndim:
            listed = ", ".join(f"{dim} ({size})" for dim, size in array.sizes.items()) or "none"
            raise InputError(
                f"{channel.name} has the axes {listed}. Cut a map, a column or a slice from it with "
                "--select NAME=VALUE, such as --select depth=0, or --select latitude=30 --select time=0."
            )
        request.variable = channel.name
        if sideways and array.ndim == 2 and request.layout == "auto":
            request.layout = "slice"
        table = _table(file, array, channel, [*rest])
        return survey_of(table.selected(rest, request.assumptions), request)


def _choose(file: xr.Dataset, request: Request) -> Channel:
    """Argo files hold a raw and an adjusted value, of which the adjusted may be empty."""
    channel = request.choose([c for c in netcdf.channels(file) if request.variable or not _is_adjusted(c, file)])
    if request.variable is None and (adjusted := f"{channel.name}_ADJUSTED") in file:
        if file[adjusted].notnull().any():
            return netcdf.channel_of(file[adjusted])
        request.assumptions.append(f"{adjusted} is empty, so the unadjusted {channel.name} is used.")
    return channel


def _is_adjusted(channel: Channel, file: xr.Dataset) -> bool:
    return channel.name.endswith("_ADJUSTED") and channel.name.removesuffix("_ADJUSTED") in file


def _coordinate(file: xr.Dataset, array: xr.DataArray, kind: str) -> xr.DataArray | None:
    """The variable that gives this coordinate of the array's values, the one with most axes first."""
    names = [name for name in (*array.coords, *file.data_vars) if name != array.name]
    found = [
        file[name]
        for name in names
        if netcdf.kind_of(file[name]) == kind and not str(name).upper().endswith(("ERROR", "DPRES", "QC"))
    ]
    found = [own for own in found if set(own.dims) <= set(array.dims) | _instances(file) and own.dtype.kind in "fiu"]
    return max(
        found,
        key=lambda own: (own.ndim, str(own.name).endswith("_ADJUSTED") and bool(own.notnull().any())),
        default=None,
    )


def _row_sizes(file: xr.Dataset) -> dict[str, xr.DataArray]:
    """In a ragged file, how many samples each profile has along each axis of samples."""
    found = (own for own in file.data_vars.values() if "sample_dimension" in own.attrs)
    return {own.attrs["sample_dimension"]: own.fillna(0).astype(int) for own in found}


def _instances(file: xr.Dataset) -> set[object]:
    """In a ragged file, the axis of the profiles."""
    return {own.dims[0] for own in _row_sizes(file).values() if own.ndim}


def _on_one_sample_axis(file: xr.Dataset, name: str) -> xr.Dataset:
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


def _horizontal(file: xr.Dataset, array: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray] | None:
    for kinds in (_SIDEWAYS[:2], _SIDEWAYS[2:]):
        x, y = (_coordinate(file, array, kind) for kind in kinds)
        if x is not None and y is not None and x.ndim == y.ndim and len({*x.dims, *y.dims}) == 2:
            return x, y
    return None


def _maps(array: xr.DataArray, x: xr.DataArray, y: xr.DataArray, channel: Channel, request: Request) -> Survey:
    plane = x.dims if x.ndim == 2 else (*y.dims, *x.dims)
    others = [dim for dim in array.dims if dim not in plane]
    if len(others) > 1 or (others and netcdf.kind_of(array[others[0]]) != "time"):
        raise InputError(f"{array.name} is a stack of maps. Pick one with --select {others[-1]}=VALUE.")
    prey = request.in_carbon(channel, netcdf.values_of(array.transpose(..., *plane)))
    labels = [f"{dim}={label}" for dim in others for label in _cells(array[dim])] or [""]
    degrees = netcdf.kind_of(x) == "longitude"
    if not degrees and None in (scales := [factor(str(axis.attrs.get("units", "m")), "m") for axis in (x, y)]):
        raise InputError(f"The axes {x.name} and {y.name} need units of length, such as m.")
    east, north = (axis.transpose(*plane, missing_dims="ignore").to_numpy().astype(float) for axis in (x, y))
    if not degrees:
        east, north = east * scales[0], north * scales[1]
    return maps.planes(east, north, prey.reshape(-1, *prey.shape[-2:]), labels, degrees, request)


def _cells(array: xr.DataArray) -> np.ndarray:
    """Numbers as they are, and dates and flags as text."""
    if (dates := netcdf.dates(array)) is not None:
        return dates.astype(object)
    if array.dtype.kind in "fiu":
        return netcdf.values_of(array, signed=True)
    as_text = np.vectorize(
        lambda cell: (cell.decode("latin-1") if isinstance(cell, bytes) else str(cell)).strip(), [object]
    )
    return np.asarray(as_text(array.to_numpy()))


def _table(file: xr.Dataset, array: xr.DataArray, channel: Channel, selected: list[str]) -> Table:
    """Every value of the array as a row, beside its coordinates, flags and cast."""
    if array.size > _MOST_SAMPLES:
        raise InputError(f"{array.name} has {array.size:,} samples, and the limit is {_MOST_SAMPLES:,}. Use --select.")
    wanted = {kind: own for kind in NAMES if (own := _coordinate(file, array, kind)) is not None}
    for name, variable in file.variables.items():
        named = key(str(name)) in map(key, (*(f"{array.name} {suffix}" for suffix in FLAG_SUFFIXES), *selected))
        if (named or CAST.fullmatch(key(str(name)))) and set(variable.dims) <= set(array.dims) | _instances(file):
            wanted.setdefault(str(name), file[name])
    vertical = next(
        (wanted[kind].dims[-1] for kind in ("depth", "pressure") if kind in wanted and wanted[kind].ndim), None
    )
    array = array.transpose(..., vertical) if vertical in array.dims else array
    for dim in (*array.dims[:-1], *_instances(file)):
        wanted.setdefault("profile", xr.DataArray(np.arange(file.sizes[dim]), dims=[dim]))
    counts = next((own.to_numpy() for own in _row_sizes(file).values() if own.ndim), None)

    def rows(own: xr.DataArray) -> np.ndarray:
        if counts is not None and set(own.dims) & _instances(file):
            return np.repeat(_cells(own), counts)
        return np.asarray(xr.Variable(own.dims, _cells(own)).set_dims(dict(array.sizes)).transpose(*array.dims)).ravel()

    columns = [Column.of(name, str(own.attrs.get("units", "")), rows(own)) for name, own in wanted.items()]
    prey = replace(
        Column.of(channel.name, channel.units, netcdf.values_of(array).ravel()), description=channel.description
    )
    return Table([prey, *columns], np.arange(array.size), ".")
