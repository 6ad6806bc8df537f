"""Prey from a table of samples: one cast or many, a track, or a map in long form."""

import numpy as np

from zoograze.abm.errors import InputError
from zoograze.readers import maps
from zoograze.readers.casts import profiles
from zoograze.readers.casts.cutting import casts_in
from zoograze.readers.channels import Request
from zoograze.readers.survey import Survey
from zoograze.readers.tables.coordinates import FLAG_SUFFIXES, NAMES, coordinate, depths, groups_of
from zoograze.readers.tables.table import Column, Table


def survey_of(table: Table, request: Request) -> Survey:
    if request.variable is not None:
        request.variable = table.column(request.variable).name
    channels = [column.channel for column in table.columns]
    column = table.columns[channels.index(request.choose(channels))]
    readings = _unflagged(table, column, request)
    prey = request.in_carbon(column.channel, readings)
    for across, down in (("longitude", "latitude"), ("x", "y")):
        x, y = (coordinate(table, name) for name in (across, down))
        vertical = table.named(NAMES["depth"] + NAMES["pressure"])
        if np.unique(x).size > 1 < np.unique(y).size and (not vertical or np.unique(table.labels(vertical)).size == 1):
            return _long_form(table, x, y, prey, across == "longitude", request)
    depth = depths(table, request)
    request.signal.deep_reading = profiles.deep_reading(depth, readings)
    request.signal.goes_deeper = bool((np.isfinite(readings) & (depth > request.max_depth)).any())
    casts, is_track = casts_in(table, depth, prey, request)
    if request.layout == "slice" or (request.layout == "auto" and is_track):
        return profiles.section(casts, request)
    return profiles.columns(casts, request)


def _unflagged(table: Table, column: Column, request: Request) -> np.ndarray:
    """Argo, QARTOD, SeaDataNet and WOCE mark bad values 4, missing ones 9 and doubtful ones 3. ODV has 8 and 4."""
    values, following = table.numbers(column), table.columns[table.columns.index(column) + 1 :][:1]
    beside = next((own for own in following if own.name.upper().startswith("QV:")), None)
    if flags := table.named(f"{column.name} {suffix}" for suffix in FLAG_SUFFIXES) or beside:
        marks, known = table.labels(flags), np.isfinite(values)
        worst, doubt = ("8", "4") if flags.name.upper().startswith("QV:ODV") else ("4", "3")
        bad, doubtful = known & np.isin(marks, (worst, "9")), known & (marks == doubt)
        if (known & ~bad & ~doubtful).sum() >= doubtful.sum():
            bad |= doubtful
        else:
            request.assumptions.append(f"Most of {column.name} is flagged as doubtful ({doubt}), but it is used.")
        if bad.any():
            request.assumptions.append(f"Values left out because of their flag in {flags.name}: {bad.sum():,}.")
        return np.where(bad, np.nan, values)
    return values


def _long_form(table: Table, x: np.ndarray, y: np.ndarray, prey: np.ndarray, degrees: bool, request: Request) -> Survey:
    placed = np.isfinite(x + y)
    (xs, column), (ys, row) = (np.unique(np.where(placed, v, v[placed][0]), return_inverse=True) for v in (x, y))
    times = groups_of(table, list(filter(None, [table.named(NAMES["time"])])))
    if len(times) * xs.size * ys.size > 20 * placed.sum():
        raise InputError("Its places do not lie on a grid, and it has no depths. Grid it first, or add a depth column.")
    stack = np.full((len(times), ys.size, xs.size), np.nan)
    for field, rows in zip(stack, times.values(), strict=True):
        rows = rows[placed[rows]]
        if np.unique(row[rows] * xs.size + column[rows]).size < rows.size:
            raise InputError("Some places have several rows at one time. Narrow the table with --select NAME=VALUE.")
        field[row[rows], column[rows]] = prey[rows]
    return maps.planes(xs, ys, stack, list(times), degrees, request)
