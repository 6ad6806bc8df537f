"""Recorded fields on disk: a run's own, or another model's."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from zoograze.abm.errors import InputError
from zoograze.readers.grids import netcdf
from zoograze.readers.grids.model_output import read_fields
from zoograze.runner.folders import UNFINISHED
from zoograze.scenarios.loading import parse
from zoograze.scenarios.scenario import Scenario, check_version


class RecordedRun(NamedTuple):
    """A scenario, its fields, and those of its control run."""

    scenario: Scenario
    fields: xr.Dataset
    control: xr.Dataset | None = None

    def close(self) -> None:
        """Let go of their files, which cannot be rewritten while open. They open again if they are read."""
        for dataset in (self.fields, self.control):
            if dataset is not None:
                dataset.close()


def is_run(fields: xr.Dataset) -> bool:
    return "zoograze_scenario" in fields.attrs


def open_fields(path: Path) -> xr.Dataset:
    """A run's fields, which stay on disk until they are used."""
    with netcdf.opened(path):  # this names any fault, but a dataset that it has closed cannot be closed again
        return xr.open_dataset(path.resolve(), **netcdf.OPTIONS)


def write_fields(fields: xr.Dataset, path: Path) -> None:
    """Fields that were opened from a file are copied from it, so they need not fit in memory."""
    if source := fields.encoding.get("source"):
        shutil.copyfile(source, path)
        return
    never_missing = {str(name): {"_FillValue": None} for name in (*fields.coords, "time_bounds")}
    try:
        fields.to_netcdf(path, engine="netcdf4", encoding=never_missing)
    except RuntimeError as error:  # how netCDF reports a full disk
        raise OSError(str(error)) from None


def open_recorded(
    path: Path, changes: Mapping[str, Any], names: Mapping[str, str | None], select: Mapping[str, str]
) -> RecordedRun:
    """A run's folder, its run.nc, or any netCDF file. The other arguments describe the last of these."""
    if path.is_dir() and not (path / "run.nc").exists():
        if (path / UNFINISHED).is_dir():
            raise InputError(f"The run in {path} is unfinished. Repeat its `zoograze run` with --resume first.")
        raise InputError(f"{path} has no run.nc. Give a folder that `zoograze run` wrote, or a netCDF file.")
    source = path / "run.nc" if path.is_dir() else path
    netcdf.is_netcdf(source)  # a missing file is reported without the prefix below
    try:
        with netcdf.opened(source) as file:
            if not is_run(file) or not {"replicate", "time"} <= set(file.dims):
                scenario = Scenario(name=path.stem).changed(changes)
                return RecordedRun(scenario, read_fields(file, scenario, names, select))
            if not all(map(callable, changes.values())) or select or any(names.values()):
                raise InputError("A stored run knows its own animal and fields. Leave out --set, --select and names.")
            check_version(file.attrs["format_version"], "The run")
            scenario = parse(file.attrs["zoograze_scenario"]).changed(changes)
        fields = open_fields(source)
        source = path / "control.nc"
        return RecordedRun(scenario, fields, open_fields(source) if source.exists() else None)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
