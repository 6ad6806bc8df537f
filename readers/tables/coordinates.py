"""Finding depth, place, time and cast among a table's columns."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from zoograze.abm.errors import InputError, suggest
from zoograze.abm.units import factor
from zoograze.readers import geography
from zoograze.readers.channels import Request
from zoograze.readers.tables.table import Column, Table, key

#: The names of each coordinate, the most telling first.
NAMES = {
    "depth": (
        *("depth", "depsm", "depfm", "depsf", "depff", "depth m", "ctd depth", "sample depth", "depth water"),
        *("dep", "deph", "z", "z m", "altitude"),
    ),
    "pressure": (
        *("sea pressure", "pressure", "pres", "press", "prdm", "prsm", "prm", "prde", "pr", "ctdprs"),
        *("pressure dbar", "pressure db", "pres dbar"),
    ),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long"),
    "time": ("time", "date time", "date", "iso date time utc", "juld"),
    "x": ("distance", "distance over ground", "distance km", "x"),
    "y": ("y",),
}
CAST = re.compile(r"(cast|cst|station|sta|stn|profile|cruise|nprof)(no|nbr|num|number|cnt|id|name|index)?")
#: What follows a variable's name in the name of its quality flags.
FLAG_SUFFIXES = ("qc", "flag", "qc flag", "flag w", "qc agg", "quality control", "quality flag")


def carried_down(table: Table, assumptions: list[str]) -> Table:
    """Fill in a cast's name, time and place where only its first row gives them, as with merged cells or from ODV."""
    names = [column for column in table.columns if CAST.fullmatch(key(column.name)) and column.cells.dtype.kind == "O"]
    if not names or (blank := np.all([column.cells == "" for column in names], axis=0))[0] or blank.mean() < 0.5:
        return table
    source = np.maximum.accumulate(np.where(blank, 0, np.arange(blank.size)))
    beside = (table.named(NAMES[name]) for name in ("time", "latitude", "longitude", "x"))
    filled = [*names, *(column for column in beside if column and np.all(column.cells[blank] == ""))]
    assumptions.append(f"Rows without a {names[-1].name} belong to the one above.")
    return replace(table, columns=[replace(c, cells=c.cells[source]) if c in filled else c for c in table.columns])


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
