"""Finding depth, place, time and cast among a table's columns."""

import re

import numpy as np
import pandas as pd

from zoograze.abm.errors import InputError, suggest
from zoograze.abm.units import factor
from zoograze.scenarios.readers import geography
from zoograze.scenarios.readers.channels import Request
from zoograze.scenarios.readers.table import Column, Table, key

#: The names of each coordinate, the most telling first.
NAMES = {
    "depth": ("depth", "depsm", "depfm", "depth m", "ctd depth", "sample depth", "dep", "deph", "z", "z m", "altitude"),
    "pressure": (
        "pressure",
        "pres",
        "press",
        "prdm",
        "prsm",
        "prm",
        "ctdprs",
        "pressure dbar",
        "pressure db",
        "pres dbar",
    ),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long"),
    "time": ("time", "date time", "date", "iso date time utc", "juld"),
    "x": ("distance", "distance over ground", "distance km", "x"),
    "y": ("y",),
}
CAST = re.compile(r"(cast|station|stn|profile|cruise|nprof)(no|nbr|num|number|id|name|index)?")


def coordinate(table: Table, name: str) -> np.ndarray:
    """In degrees or metres; all NaN if the table has no such column."""
    if (column := table.named(NAMES[name])) is None:
        return np.full(table.lines.size, np.nan)
    return _converted(table, column, "m") if name in ("x", "y") else table.numbers(column, signed=True)


def depths(table: Table, request: Request) -> np.ndarray:
    if (column := table.named(NAMES["depth"])) and np.isfinite(depth := _converted(table, column, "m")).any():
        request.assumptions.append(f"Depth is {column.name}, in {column.units or 'm (assumed)'}.")
        return geography.downward(depth, request)
    if column := table.named(NAMES["pressure"]):
        return geography.depth_from_pressure(_converted(table, column, "dbar"), coordinate(table, "latitude"), request)
    listed = suggest("depth", (column.name for column in table.columns), "columns")
    raise InputError(f"No column is called depth or pressure, and it is not a map. Rename the one that is. {listed}")


def _converted(table: Table, column: Column, target: str) -> np.ndarray:
    units = column.units.rpartition(",")[2].strip().lower() or ("km" if key(column.name).endswith("km") else target)
    if (scale := factor("dbar" if units == "db" else units, target)) is None:
        raise InputError(f"{column.name} is in {column.units!r}, which cannot be turned into {target}.")
    return table.numbers(column, signed=True) * scale


def groups_of(table: Table, columns: list[Column]) -> dict[str, np.ndarray]:
    """The rows of each combination of values, by its label."""
    labels = [[f"{column.name}={label}" for label in table.labels(column)] for column in columns]
    joined = pd.Series([" ".join(parts) for parts in zip(*labels, strict=True)] or [""] * table.lines.size)
    return dict(joined.groupby(joined, sort=False).indices)
