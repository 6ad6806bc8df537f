"""Prey from a netCDF file: maps on a grid, or anything else as a table of samples."""

from pathlib import Path

import xarray as xr

from zoograze.abm.errors import InputError
from zoograze.abm.units import factor
from zoograze.readers import maps
from zoograze.readers.channels import Channel, Request
from zoograze.readers.grids import netcdf, samples
from zoograze.readers.survey import Survey

_SIDEWAYS = ("longitude", "latitude", "x", "y")


def read_gridded(path: Path, request: Request) -> Survey:
    with netcdf.opened(path) as file:
        on_axes = {
            name: value
            for name, value in request.select.items()
            if netcdf.axis_called(file, name) not in (None, *samples.instances(file))
        }
        file = netcdf.select(file, on_axes, request.assumptions).squeeze()
        channel = samples.prey_channel(file, request)
        file = samples.on_one_sample_axis(file, channel.name)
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
        if sideways and array.ndim == 2 and request.layout == "auto":
            request.layout = "slice"
        return samples.survey_of_samples(file, {channel: array}, rest, request)


def _horizontal(file: xr.Dataset, array: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray] | None:
    for kinds in (_SIDEWAYS[:2], _SIDEWAYS[2:]):
        x, y = (samples.coordinate_of(file, array, kind) for kind in kinds)
        if x is not None and y is not None and x.ndim == y.ndim and len({*x.dims, *y.dims}) == 2:
            return x, y
    return None


def _maps(array: xr.DataArray, x: xr.DataArray, y: xr.DataArray, channel: Channel, request: Request) -> Survey:
    plane = x.dims if x.ndim == 2 else (*y.dims, *x.dims)
    others = [dim for dim in array.dims if dim not in plane]
    if len(others) > 1 or (others and netcdf.kind_of(array[others[0]]) != "time"):
        raise InputError(f"{array.name} is a stack of maps. Pick one with --select {others[-1]}=VALUE.")
    prey = request.in_carbon(channel, netcdf.values_of(array.transpose(..., *plane)))
    labels = [f"{dim}={label}" for dim in others for label in samples.cells(array[dim])] or [""]
    degrees = netcdf.kind_of(x) == "longitude"
    if not degrees and None in (scales := [factor(str(axis.attrs.get("units", "m")), "m") for axis in (x, y)]):
        raise InputError(f"The axes {x.name} and {y.name} need units of length, such as m.")
    east, north = (axis.transpose(*plane, missing_dims="ignore").to_numpy().astype(float) for axis in (x, y))
    if not degrees:
        east, north = east * scales[0], north * scales[1]
    return maps.planes(east, north, prey.reshape(-1, *prey.shape[-2:]), labels, degrees, request)
