"""Recorded fields on disk: a run's own, or another model's."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from zoograze.abm.errors import InputError
from zoograze.analysis.remarks import remarks, write_remarks
from zoograze.readers.grids import netcdf
from zoograze.readers.grids.model_output import read_fields
from zoograze.runner.folders import UNFINISHED
from zoograze.runner.function_tables import stored_functions
from zoograze.runner.on_disk import open_fields
from zoograze.scenarios.loading import parse
from zoograze.scenarios.scenario import Scenario, check_version


class RecordedRun(NamedTuple):
    """A scenario, its fields, and those of its control run."""

    scenario: Scenario
    fields: xr.Dataset
    control: xr.Dataset | None = None


def is_run(fields: xr.Dataset) -> bool:
    return "zoograze_scenario" in fields.attrs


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
            scenario = parse(file.attrs["zoograze_scenario"])
        fields = open_fields(source)
        scenario = scenario.changed(_functions(fields, changes))
        source = path / "control.nc"
        return RecordedRun(scenario, fields, open_fields(source) if source.exists() else None)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _functions(fields: xr.Dataset, given: Mapping[str, Any]) -> dict[str, Any]:
    """The user's response functions: those `given` again, and otherwise the run's tables of them."""
    tables = {key: found for key, found in stored_functions(fields).items() if key not in given}
    if tables:
        error = max(error for _, error in tables.values())
        said = (
            f"The bottle curve is read from the run's table of the user's function, which is within {100 * error:.1g}% "
            "of it in 99 of 100 mixtures. --function gives the function itself."
        )
        assumptions, warnings = remarks(fields, "assumptions"), remarks(fields, "warnings")
        if said not in assumptions + warnings:
            (warnings if error > 0.01 else assumptions).append(said)
        write_remarks(fields, assumptions, warnings)
    return {key: function for key, (function, _) in tables.items()} | dict(given)
