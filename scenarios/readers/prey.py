"""Measured prey from any kind of file that zoograze reads."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from zoograze.abm.errors import InputError
from zoograze.abm.settings import Settings
from zoograze.scenarios.readers.channels import Request
from zoograze.scenarios.readers.delimited import read_delimited
from zoograze.scenarios.readers.gridded import read_gridded
from zoograze.scenarios.readers.netcdf import is_netcdf
from zoograze.scenarios.readers.tabular import read_profile
from zoograze.scenarios.readers.water import MeasuredWater
from zoograze.scenarios.units import Carbon


def read_prey(
    path: str | os.PathLike[str],
    *,
    variable: str | None = None,
    select: Mapping[str, Any] | None = None,
    **prey_settings: Any,
) -> MeasuredWater:
    """Read a map or a profile, for `GrazingModel(water=...)`.

    The result has `prey` (mmol C m-3), `domain` and `assumptions`. Other keywords are keys of a
    scenario's [prey] table, such as `units` and `max_depth`.
    """
    given = {"file": str(path), "variable": variable, "select": select or {}, **prey_settings}
    return measured_water(Settings().changed({"prey": given}))


def measured_water(settings: Settings) -> MeasuredWater:
    """Read the file that the settings name."""
    prey, path = settings.prey, Path(str(settings.prey.file)).expanduser()
    request = Request(prey.variable, prey.select, prey.units, Carbon(prey.carbon_to_chlorophyll), prey.max_depth)
    gridded = is_netcdf(path) or path.suffix.lower() in (".nc", ".nc4")
    try:
        water = read_gridded(path, request) if gridded else read_profile(read_delimited(path), request)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return replace(
        water, path=path.resolve(), assumptions=[f"The prey is read from {path.name}.", *request.assumptions]
    )
