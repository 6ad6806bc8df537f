"""Prey from a table: a profile with a column of depth or pressure."""

import re

import numpy as np

from zoograze.abm.errors import InputError, suggest
from zoograze.scenarios.readers import water
from zoograze.scenarios.readers.channels import Channel, Request
from zoograze.scenarios.readers.table import Column, Table, key
from zoograze.scenarios.units import factor

_DEPTH = ("depth", "depsm", "depfm", "depth m", "ctd depth", "sample depth", "dep", "z", "z m")
_PRESSURE = ("pressure", "pres", "press", "prdm", "prsm", "prm", "ctdprs", "pressure dbar", "pressure db", "pres dbar")
_CAST = re.compile(r"(cast|station|stn|profile|cruise)(no|nbr|num|number|id|name|index)?")


def read_profile(table: Table, request: Request) -> water.MeasuredWater:
    for name, value in request.select.items():
        table = table.where(name, value)
        request.assumptions.append(f"Selected the {table.lines.size:,} rows with {name} = {value}.")
    if request.variable is not None:
        request.variable = table.column(request.variable).name
    channels = [Channel(column.name, column.units, column.description) for column in table.columns]
    channel = request.choose(channels)
    prey = request.in_carbon(channel, table.numbers(table.columns[channels.index(channel)]))
    for column in table.columns:
        if _CAST.fullmatch(key(column.name)):
            casts = [label for label in dict.fromkeys(table.labels(column)) if label]
            if len(casts) > 1:
                raise InputError(
                    f"It holds {len(casts)} values of {column.name}. "
                    f"Choose one, as in --select {column.name}={casts[0]}."
                )
    return water.column(_depths(table, request), prey, request)


def _depths(table: Table, request: Request) -> np.ndarray:
    if column := table.named(_DEPTH):
        request.assumptions.append(f"Depth is {column.name}, in {column.units or 'm (assumed)'}.")
        return _converted(table, column, "m")
    if column := table.named(_PRESSURE):
        latitude = table.named(("latitude", "lat"))
        known = table.numbers(latitude) if latitude else np.empty(0)
        at = float(np.nanmedian(known)) if np.isfinite(known).any() else None
        return water.depth_from_pressure(_converted(table, column, "dbar"), at, request)
    listed = suggest("depth", (column.name for column in table.columns), "columns")
    raise InputError(f"No column is called depth or pressure. Rename the one that is. {listed}")


def _converted(table: Table, column: Column, target: str) -> np.ndarray:
    units = column.units.rpartition(",")[2].strip().lower()
    if (scale := factor("dbar" if units == "db" else units or target, target)) is None:
        raise InputError(f"{column.name} is in {column.units!r}, which cannot be turned into {target}.")
    return table.numbers(column) * scale
