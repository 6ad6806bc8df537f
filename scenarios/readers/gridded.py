"""Prey from a CF netCDF file: a map or a profile."""

from pathlib import Path

import numpy as np
import xarray as xr

from zoograze.abm.errors import InputError
from zoograze.scenarios.readers import netcdf, water
from zoograze.scenarios.readers.channels import Request
from zoograze.scenarios.units import factor


def read_gridded(path: Path, request: Request) -> water.MeasuredWater:
    with netcdf.opened(path) as file:
        channel = request.choose(netcdf.channels(file))
        array = netcdf.select(file, request.select, request.assumptions)[channel.name].squeeze()
        axes = {netcdf.kind_of(array[dim]): array[dim] for dim in array.dims}
        if array.ndim == 2 and set(axes) in ({"longitude", "latitude"}, {"x", "y"}):
            degrees = "latitude" in axes
            x, y = (axes[kind] for kind in (("longitude", "latitude") if degrees else ("x", "y")))
            prey = request.in_carbon(channel, netcdf.values_of(array.transpose(y.name, x.name)))
            x_values, y_values = (axis.to_numpy().astype(float) if degrees else metres(axis) for axis in (x, y))
            return water.plane(x_values, y_values, prey, degrees, request)
        if array.ndim == 1 and "depth" in axes:
            return water.column(metres(axes["depth"]), request.in_carbon(channel, netcdf.values_of(array)), request)
        listed = ", ".join(f"{dim} ({size})" for dim, size in array.sizes.items()) or "none"
        fix = f"--select {axes['time'].name}=0" if "time" in axes else "--select NAME=VALUE"
        raise InputError(
            f"{channel.name} has the axes {listed}, but a map needs just longitude and latitude, and a profile "
            f"just depth. Pick one place on each other axis, as in {fix}."
        )


def metres(axis: xr.DataArray) -> np.ndarray:
    """A length axis in metres, which it is taken to be in already if it has no units."""
    units = str(axis.attrs.get("units", "m"))
    if (scale := factor(units, "m")) is None:
        raise InputError(f"The axis {axis.name} is in {units!r}, which is not a length. Give it units such as m.")
    return np.asarray(axis.to_numpy() * scale, dtype=float)
