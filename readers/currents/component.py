"""One of the two velocities in a file: where its points lie, which are water, and its values at the surface."""

from __future__ import annotations

import numpy as np
import xarray as xr

from zoograze.abm.errors import InputError
from zoograze.abm.settings.currents import CurrentSettings
from zoograze.abm.units import factor
from zoograze.readers.channels import Request
from zoograze.readers.currents.mesh import Mesh
from zoograze.readers.currents.naming import units_of
from zoograze.readers.geography import unbroken
from zoograze.readers.grids import axes, netcdf
from zoograze.readers.grids.companions import read
from zoograze.readers.grids.grid import GIVE_THE_GRID, directions_of

_ROMS_CENTRES = ("eta_rho", "xi_rho")
_SEA = ("mask_rho", "tmask", "wet")


class Component:
    """`letter` is "u" or "v". `dims` are the axes of its rows and columns."""

    def __init__(self, file: xr.Dataset, name: str, letter: str, settings: CurrentSettings, request: Request) -> None:
        self.file, self.name, self.letter = file, name, letter
        self.units, self._metres_a_day = units_of(file[name], settings)
        directions = directions_of(file, name, request)
        self.time = next((dim for dim, way in directions.items() if way == "time"), None)
        sideways = [dim for dim, way in directions.items() if way in ("x", "y", None) and file.sizes[dim] > 1]
        sideways.sort(key=lambda dim: {"y": 1, "x": 2}.get(str(directions[dim]), 0))
        if len(sideways) < 2:
            raise InputError(f"{name} is not a map: its axes are {', '.join(directions)}. Give currents on a grid.")
        self.dims = tuple(sideways[-2:])
        others = [dim for dim in directions if dim not in (self.time, *self.dims)]
        self._level = {dim: self._one_along(dim, directions[dim], request) for dim in others}
        self.mesh = self._mesh(request)
        self._sea = self._mask(request)

    def at(self, frame: int, points: np.ndarray) -> np.ndarray:
        """The values in m/d at some of the mesh's points. They are NaN on land and where they are missing."""
        rows, columns = np.divmod(points, self.mesh.shape[1])
        window = {dim: slice(own.min(), own.max() + 1) for dim, own in zip(self.dims, (rows, columns), strict=True)}
        part = self.file.variables[self.name].isel({**self._level, **window, self.time: frame}, missing_dims="ignore")
        values = read(part).transpose(*self.dims).data[rows - rows.min(), columns - columns.min()]
        return np.where(self._sea[rows, columns], values * self._metres_a_day, np.nan)

    def beside(self, name: str) -> np.ndarray | None:
        """Another variable at this one's points, if it lies on them or on the centres of ROMS's cells."""
        if name not in self.file.variables:
            return None
        variable = self.file.variables[name].isel({**self._level, self.time: 0}, missing_dims="ignore").squeeze()
        if set(variable.dims) == set(self.dims):
            return np.asarray(read(variable).transpose(*self.dims).data)
        if variable.dims != _ROMS_CENTRES or not self.dims[1].startswith("xi_"):
            return None
        values = read(variable).data
        if name == "lon_rho":
            values = unbroken(values)
        elif name == "angle":
            values = np.exp(1j * values * self._radians())
        axis = 1 if self.letter == "u" else 0
        values = _on_faces(values, axis, self.file.sizes[self.dims[axis]])
        if values.shape != tuple(self.file.sizes[dim] for dim in self.dims):
            raise InputError(f"{self.name} and {name} are not cut from their grid alike. Cut the file again.")
        return np.angle(values) / self._radians() if name == "angle" else values

    def declared_angle(self) -> np.ndarray | None:
        """The file's own angle from east to the grid's x, in radians."""
        angle = self.beside("angle")
        return None if angle is None else angle * self._radians()

    def _radians(self) -> float:
        return np.pi / 180 if "deg" in str(self.file["angle"].attrs.get("units")).lower() else 1.0

    def _one_along(self, dim: str, direction: str | None, request: Request) -> int:
        if (size := self.file.sizes[dim]) == 1:
            return 0
        levels = axes.coordinate(self.file, dim)
        if direction != "depth" or (levels is None and dim != "s_rho"):
            raise InputError(
                f"{self.name} has {size} maps along {dim}. Pick one, as with --set 'currents.select={{{dim}=0}}'."
            )
        if dim == "s_rho" and (levels is None or levels.min() >= 0):  # ROMS counts from the sea floor
            top = size - 1
        else:
            top = int(np.abs(axes.places(self.file, dim).to_numpy()).argmin())
        request.assume(f"The currents are those of the top level, {axes.labels_along(self.file, dim)[top]}.")
        return top

    def _mesh(self, request: Request) -> Mesh:
        for kinds, centres in ((("longitude", "latitude"), ("lon_rho", "lat_rho")), (("x", "y"), ("x_rho", "y_rho"))):
            degrees = kinds[0] == "longitude"
            x, y = (self._coordinate(kind, request) for kind in kinds)
            if x is not None and y is not None and x.ndim == y.ndim == 1 and x.dims != y.dims:
                self.dims = (str(y.dims[0]), str(x.dims[0]))
                return Mesh(x.data, y.data, degrees)
            if x is not None and y is not None and x.ndim == y.ndim == 2:
                return Mesh(x.transpose(*self.dims).data, y.transpose(*self.dims).data, degrees)
            east, north = (self.beside(name) for name in centres)
            if east is not None and north is not None:
                return Mesh(east, north, degrees)
        raise InputError(f"The file does not say where the points of {self.name} lie. {GIVE_THE_GRID}")

    def _coordinate(self, kind: str, request: Request) -> xr.Variable | None:
        """In degrees or metres. Those that the velocity names come first. One that holds no places is passed over."""
        declared = str(self.file[self.name].encoding.get("coordinates", "")).split()
        names = sorted(map(str, self.file.variables), key=lambda n: (n not in declared, n[-2:] != f"_{self.letter}"))
        for name in names:
            own = self.file.variables[name]
            if not own.ndim or not set(own.dims) <= set(self.dims) or own.dtype.kind not in "fiu":
                continue
            if netcdf.kind_of(xr.DataArray(0, name=name, attrs=own.attrs)) != kind:
                continue
            units, values = str(own.attrs.get("units", "")), read(own)
            metres = factor(units, "m") if units else None
            if np.unique(values.data[np.isfinite(values.data)]).size < 2:
                continue
            if kind in ("longitude", "latitude"):
                if metres is None:
                    return values
            elif metres is not None:
                return values * metres
            elif not units and "x_rho" not in self.file.variables:
                request.warn(f"The currents' {name} has no units, so it is taken as metres.")
                return values
        return None

    def _mask(self, request: Request) -> np.ndarray:
        """Which points are water. Models write zeros or worse on land."""
        declared = {str(own.attrs.get("standard_name")): str(name) for name, own in self.file.variables.items()}
        sea, land = declared.get("sea_binary_mask", ""), declared.get("land_binary_mask", "")
        for name in (f"mask_{self.letter}", f"{self.letter}mask", sea, land, *_SEA):
            if (mask := self.beside(name)) is not None:
                request.assume(f"Land is left out of {self.name} by {name}.")
                return mask < 0.25 if name == land else mask > 0.75
        return np.ones(self.mesh.shape, bool)


def _on_faces(centres: np.ndarray, axis: int, faces: int) -> np.ndarray:
    """Face i follows centre i, as in ROMS, unless there is a face beyond each end."""
    values = np.moveaxis(centres, axis, 0)
    padded = np.pad(values, ((1, 1), (0, 0)), "reflect", reflect_type="odd")
    between = (padded[:-1] + padded[1:]) / 2
    if faces <= len(values):
        between = between[1 : max(faces, len(values) - 1) + 1]
    return np.moveaxis(between, 0, axis)
