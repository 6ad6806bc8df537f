"""Mixing and temperature by time and depth, from a netCDF file or a table with a row for each value."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

from zoograze.abm.errors import InputError
from zoograze.abm.settings import Settings
from zoograze.abm.units import factor
from zoograze.abm.water.forcing_files import ForcingFiles, Series
from zoograze.readers.grids import netcdf
from zoograze.readers.tables.any_table import read_table
from zoograze.readers.tables.table import Column, Table, key


class Quantity(NamedTuple):
    """`names` is a pattern for its names, in lower case and without spaces or punctuation."""

    title: str
    names: str
    unit: str
    low: float
    high: float


DIFFUSIVITY = Quantity("diffusivity", r"\w*diffusivity|k[zv]|kappa|akt|avt|difvho", "m2/d", 0, 1e8)
LAYER_DEPTH = Quantity("mixed-layer depth", r"\w*mixedlayer(depth|thickness)\w*|mld|mlotst|hmxl", "m", 0, 12_000)
TEMPERATURE = Quantity(
    "temperature", r"(sea(water|surface))?(potential|conservative)?temperature|temp|thetao|sst", "degC", -3, 45
)


class Samples(NamedTuple):
    """What a file holds of one quantity, with a day and a depth in metres for each value."""

    quantity: Quantity
    name: str
    units: str
    days: np.ndarray
    depths: np.ndarray
    values: np.ndarray


def read_forcing(scenario: Settings) -> ForcingFiles:
    """What a scenario's `mixing.file` and `temperature.file` hold, for a `GrazingModel` made by hand.

    Parameters
    ----------
    scenario
        From `load_scenario`. Diffusivity comes back in m2/d, depth in metres and temperature in degrees Celsius.

    Examples
    --------
    >>> import zoograze
    >>> scenario = zoograze.load_scenario("seasons")
    >>> model = zoograze.GrazingModel(scenario, forcing=zoograze.read_forcing(scenario))
    """
    read: dict[Quantity, Series] = {}
    notes: list[str] = []
    for section, wanted in (("mixing", (DIFFUSIVITY, LAYER_DEPTH)), ("temperature", (TEMPERATURE,))):
        if (name := scenario.value(f"{section}.file")) is None:
            continue
        path, said = Path(name).expanduser(), list[str]()
        is_netcdf = netcdf.is_netcdf(path)  # a missing file is reported without the prefix below
        try:
            samples = (
                _from_netcdf(path, wanted, scenario.time.year, said) if is_netcdf else _from_table(path, wanted, said)
            )
            read[samples.quantity] = series = _series(samples, said)
        except InputError as error:
            raise InputError(f"{section}.file, {path}: {error}") from None
        notes.append(" ".join([_described(path, samples, series, scenario.value(f"{section}.repeat")), *said]))
    return ForcingFiles(read.get(DIFFUSIVITY), read.get(LAYER_DEPTH), read.get(TEMPERATURE), tuple(notes))


def _described(path: Path, samples: Samples, series: Series, repeat: bool) -> str:
    words = f"The {samples.quantity.title} is read from {samples.name!r} in {path.name}, in place of any formula: days "
    words += f"{series.days[0]:.4g} to {series.days[-1]:.4g} from 1 January{', repeated' if repeat else ''}"
    if series.depths.size > 1:
        return f"{words}, at {series.depths[0]:g} to {series.depths[-1]:g} m and constant beyond."
    return f"{words}." if samples.quantity is LAYER_DEPTH else f"{words}, the same at all depths."


def _pick(labels: Sequence[tuple[str, str]], wanted: Sequence[Quantity]) -> tuple[Quantity, int]:
    """The first quantity that is there, and its place among these names and standard names."""
    for quantity in wanted:
        found = [i for i, own in enumerate(labels) if any(re.fullmatch(quantity.names, key(label)) for label in own)]
        if len(found) > 1:
            rivals = " and ".join(labels[i][0] for i in found)
            raise InputError(f"{rivals} could each be the {quantity.title}. Save a file with only one of them.")
        if found:
            return quantity, found[0]
    titles, held = " or ".join(own.title for own in wanted), ", ".join(name for name, _ in labels[:12])
    raise InputError(f"It has no {titles}, only {held}. Give the one that you want that name.")


def _from_netcdf(path: Path, wanted: Sequence[Quantity], year: float, said: list[str]) -> Samples:
    with netcdf.opened(path) as file:
        labels = [(str(name), str(own.attrs.get("standard_name", ""))) for name, own in file.data_vars.items()]
        quantity, place = _pick(labels, wanted)
        name = labels[place][0]
        array, axes = file[name], dict[str, xr.DataArray]()
        for dim in array.dims:
            kind = netcdf.kind_of(file[dim]) if dim in file.variables else None
            if kind in ("time", "depth") and kind not in axes:
                axes[kind] = file[dim]
            elif array.sizes[dim] == 1:
                array = array.isel({dim: 0})
            else:
                raise InputError(
                    f"{name} varies along {dim}. Save one place, with coordinates for time and depth alone."
                )
        if "time" not in axes:
            raise InputError(f"{name} has no time. Give it a time coordinate, in days.")
        values = netcdf.values_of(array.transpose(axes["time"].name, ...), signed=True)
        days, depths = _days_on(axes["time"], year, said), np.zeros(1)
        if "depth" in axes:
            depths = _metres(axes["depth"].to_numpy().astype(float), str(axes["depth"].attrs.get("units", "")), said)
        days, depths = np.meshgrid(days, depths, indexing="ij")
        return Samples(quantity, name, str(array.attrs.get("units", "")), days.ravel(), depths.ravel(), values.ravel())


def _days_on(axis: xr.DataArray, year: float, said: list[str]) -> np.ndarray:
    """Days from the start of 1 January of the first year."""
    units, calendar = str(axis.attrs.get("units", "")), str(axis.attrs.get("calendar", "standard"))
    if " since " not in units:
        return _days(axis.to_numpy().astype(float), units, str(axis.name))
    try:
        dates = np.array(netCDF4.num2date(axis.to_numpy(), units, calendar))
        days = np.array(netCDF4.date2num(dates, f"days since {dates.min().year:04d}-01-01", calendar), dtype=float)
    except (ValueError, OverflowError, TypeError, AttributeError):
        raise InputError(f"Its times, in {units!r}, cannot be read. Give them in days since a date.") from None
    if calendar == "360_day" and year != 360:
        said.append(f"Its years of 360 days are stretched to {year:g}.")
        return days * (year / 360)
    return days


def _from_table(path: Path, wanted: Sequence[Quantity], said: list[str]) -> Samples:
    table = read_table(path, {}, said)
    quantity, place = _pick([(column.name, "") for column in table.columns], wanted)
    column, depth = table.columns[place], table.named(("depth", "z"))
    time = table.named(("date", "day", "days", "day of year", "doy", "time"))
    if time is None:
        raise InputError("It has no column called day or date. Give a row for each day and depth.")
    days = _days_in(table, time)
    depths = np.zeros(days.size) if depth is None else _metres(table.numbers(depth, signed=True), depth.units, said)
    return Samples(quantity, column.name, column.units, days, depths, table.numbers(column))


def _days_in(table: Table, time: Column) -> np.ndarray:
    if not any(re.match(r"\d{4}-\d\d-\d\d", str(cell)) for cell in time.cells[:10]):
        return _days(table.numbers(time), time.units, time.name)
    try:
        dates = pd.to_datetime(pd.Series(time.cells), format="ISO8601", utc=True)
    except ValueError:
        raise InputError(f"Not every {time.name} is a date. Write each as 2020-03-15.") from None
    return ((dates - pd.Timestamp(dates.min().year, 1, 1, tz="UTC")) / pd.Timedelta(days=1)).to_numpy(float)


def _days(times: np.ndarray, units: str, name: str) -> np.ndarray:
    if not units and re.search("day|doy", name.lower()):
        return times
    if (ratio := factor(units, "d")) is None:
        raise InputError(f"Its {name} needs units of time, such as days; got {units!r}.")
    return times * ratio


def _metres(depths: np.ndarray, units: str, said: list[str]) -> np.ndarray:
    if not units:
        said.append("Its depths have no units, and are taken to be metres.")
    if (ratio := factor(units or "m", "m")) is None:
        raise InputError(f"Its depths are in {units!r}. Give them in metres.")
    return ratio * (np.abs(depths) if not (depths > 0).any() else depths)


def _converted(samples: Samples, said: list[str]) -> np.ndarray:
    quantity, units = samples.quantity, samples.units
    if quantity is TEMPERATURE:
        if re.fullmatch(r"(deg(rees?)?)?k(elvin)?", key(units)):
            return samples.values - 273.15
        if not re.fullmatch(r"((deg(rees?)?|o|º)?c(elsius)?)?", key(units)):
            raise InputError(f"{samples.name} is in {units!r}. Give it in degC or K.")
        if not units:
            said.append("It has no units, and is taken to be in degrees Celsius.")
        return samples.values
    if not units or (ratio := factor(units, quantity.unit.replace("m2", "m^2"))) is None:
        example = "m2/s" if quantity is DIFFUSIVITY else "m"
        raise InputError(
            f"{samples.name} needs units such as {example}; got {units!r}. "
            f"Give them in its units attribute, or in its heading as `{samples.name} ({example})`."
        )
    return samples.values * ratio


def _series(samples: Samples, said: list[str]) -> Series:
    """The samples on a grid. Each time's profile is joined by straight lines across the depths that it lacks."""
    quantity, values = samples.quantity, _converted(samples, said)
    known = np.isfinite(values + samples.days + samples.depths)
    if not known.any():
        raise InputError(f"{samples.name} has no values. Check the file.")
    if not known.all():
        said.append(
            f"Missing values ({np.count_nonzero(~known):,} of {known.size:,}) are filled from those around them."
        )
    rows = pd.DataFrame({"day": samples.days, "depth": samples.depths, "value": values})[known].drop_duplicates()
    if (wild := rows["value"][~rows["value"].between(quantity.low, quantity.high)]).size:
        raise InputError(
            f"{samples.name} reaches {wild.iloc[0]:g} {quantity.unit}, and a {quantity.title} is from {quantity.low:g} "
            f"to {quantity.high:g}. Check its units and its mark for missing values."
        )
    if (twice := rows[rows.duplicated(["day", "depth"])]).size:
        day, depth, _ = twice.iloc[0]
        raise InputError(f"It has several values for day {day:g} at {depth:g} m. Keep one, or their mean.")
    depths = np.unique(rows["depth"])
    if quantity is LAYER_DEPTH and depths.size > 1:
        raise InputError(f"{samples.name} is given at several depths. Give one value for each time.")
    profiles = rows.sort_values("depth").groupby("day")
    grid = [np.interp(depths, profile["depth"], profile["value"]) for _, profile in profiles]
    return Series(np.unique(rows["day"]).astype(float), depths, np.array(grid))
