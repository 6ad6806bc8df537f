"""Reading and writing run.nc without holding it open, which on Windows would stop its folder from being replaced."""

import errno
import shutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from zoograze.abm.errors import InputError
from zoograze.readers.grids import netcdf

#: The frames of a larger file stay on the disk until they are used.
_MOST_BYTES_LOADED = 64_000_000


def _signature(path: Path) -> tuple[int, int] | None:
    if not path.exists():
        return None
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _check_unchanged(path: Path, signature: tuple[int, int] | None) -> None:
    if _signature(path) != signature:
        raise InputError(
            f"{path} has been replaced or moved since this result was made, and its fields were too large to keep in "
            "memory. Open the run again with zoograze.apparent_response."
        )


class _OnDisk(BackendArray):
    """A variable whose file is opened for each read."""

    def __init__(self, path: Path, name: str, variable: xr.Variable) -> None:
        self._path, self._signature, self._name = path, _signature(path), name
        self.shape, self.dtype = variable.shape, variable.dtype

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, key: tuple) -> np.ndarray:
        _check_unchanged(self._path, self._signature)
        with netCDF4.Dataset(self._path) as file:
            file.set_auto_mask(False)
            return np.asarray(file[self._name][key])


def open_fields(path: Path) -> xr.Dataset:
    path = path.resolve()
    with netcdf.opened(path):  # this names any fault
        pass
    with xr.open_dataset(path, **netcdf.OPTIONS) as file:
        large = []
        if file.nbytes > _MOST_BYTES_LOADED:
            large = [str(name) for name, own in file.data_vars.items() if own.ndim > 2 or "agent" in own.dims]
        fields = file.drop_vars(large).load().drop_encoding()
        for name in large:
            variable = file[name].variable
            fields[name] = variable.dims, indexing.LazilyIndexedArray(_OnDisk(path, name, variable)), variable.attrs
    fields.set_close(None)
    if large:
        fields.encoding = {"source": str(path), "signature": _signature(path)}
    return fields


def write_fields(fields: xr.Dataset, path: Path) -> None:
    """Fields that are still on the disk are copied from there, so they need not fit in memory."""
    if source := fields.encoding.get("source"):
        _check_unchanged(Path(source), fields.encoding["signature"])
        shutil.copyfile(source, path)
        return
    never_missing = {str(name): {"_FillValue": None} for name in (*fields.coords, "time_bounds")}
    try:
        fields.to_netcdf(path, engine="netcdf4", encoding=never_missing)
    except RuntimeError as error:  # how netCDF reports a full disk
        raise OSError(errno.EIO, str(error), str(path)) from None


class Stack(NamedTuple):
    """A recorded variable. Each call of `frames` goes through it anew, one replicate's times after another's."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    attrs: dict[str, Any]
    frames: Callable[[], Iterator[np.ndarray]]


def write_stacks(skeleton: xr.Dataset, stacks: Mapping[str, Stack], path: Path) -> None:
    """Write a run's file a frame at a time."""
    write_fields(skeleton, path)
    with netCDF4.Dataset(path, "a") as file:
        file.set_fill_off()
        for name, (dims, shape, attrs, frames) in stacks.items():
            for dim, size in zip(dims, shape, strict=True):
                if dim not in file.dimensions:
                    file.createDimension(dim, size)
            stored = file.createVariable(name, "f4", dims, fill_value=np.nan)
            stored.setncatts(attrs)
            for place, frame in zip(np.ndindex(*shape[: dims.index("time") + 1]), frames(), strict=True):
                stored[place] = frame
