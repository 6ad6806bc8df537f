"""Opening a netCDF file, telling its axes apart, and cutting out the part that a user selected."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from zoograze.abm.errors import InputError, suggest
from zoograze.abm.units import factor
from zoograze.readers.channels import Channel
from zoograze.readers.tables.numerals import span
from zoograze.readers.text import read_bytes

MOST_CELLS = 100_000_000
OPTIONS: dict[str, Any] = {"engine": "netcdf4", "decode_times": False, "decode_timedelta": False, "cache": False}
#: An axis's kind, by its name or standard name.
_KINDS = {
    "longitude": r"(nav_|t|geo)?lon(g|gitude)?(_\w+)?",
    "latitude": r"(nav_|t|geo)?lat(itude)?(_\w+)?",
    "pressure": r"(sea_water_)?pres(s|sure)?",
    "depth": r"depth\w*|z|z_?[tc]|deph|lev(el)?|altitude|height|st_ocean",
    "time": r"time\w*|ocean_time|t|date|juld|(day|month|year|step|record)s?",
    "x": r"x|x_?[tc]|distance\w*|projection_x_coordinate",
    "y": r"y|y_?[tc]|projection_y_coordinate",
    "replicate": r"replicate|realization|member|ensemble",
}


def is_netcdf(path: Path) -> bool:
    return read_bytes(path, 4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


@contextmanager
def opened(path: Path) -> Iterator[xr.Dataset]:
    """The file, read only as far as it is used. Times are left as numbers."""
    if not is_netcdf(path):
        raise InputError("It is not a netCDF file. If it was downloaded, the download may have failed.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xr.SerializationWarning)
            with xr.open_dataset(path.resolve(), **OPTIONS) as file, ExitStack() as stack:
                groups = () if file.data_vars else xr.open_groups(path.resolve(), **OPTIONS).values()
                yield _joined([stack.enter_context(group) for group in groups]) if groups else file
    except (OSError, RuntimeError) as error:
        raise InputError(f"It is damaged or cut short ({error}). Copy or download it again.") from None


def _joined(groups: list[xr.Dataset]) -> xr.Dataset:
    """A file that keeps everything in groups, as satellite swaths do, as one dataset."""
    names = Counter(name for group in groups for name, own in group.data_vars.items() if own.ndim)
    if repeated := [str(name) for name, count in names.items() if count > 1]:
        raise InputError(f"Several of its groups hold {repeated[0]}. Save the one that you want as a file.")
    try:
        joined = xr.Dataset({name: own for group in groups for name, own in group.variables.items()})
    except ValueError:
        raise InputError("Its groups do not share their axes. Save the one with the prey as a file.") from None
    if joined.sizes.get("pixel_control_points", -1) == joined.sizes.get("pixels_per_line"):  # NASA's two names for one
        return joined.isel(pixel_control_points=xr.Variable("pixels_per_line", range(joined.sizes["pixels_per_line"])))
    return joined


def channel_of(array: xr.DataArray) -> Channel:
    labels = (str(array.attrs.get(name, "")) for name in ("standard_name", "long_name"))
    return Channel(str(array.name), str(array.attrs.get("units", "")).strip(), " ".join(labels))


def channels(file: xr.Dataset) -> list[Channel]:
    return [channel_of(array) for array in file.data_vars.values() if array.ndim and array.dtype.kind in "fiu"]


def kind_of(axis: xr.DataArray) -> str | None:
    """What a coordinate measures: one of the keys of `_KINDS`."""
    units = str(axis.attrs.get("units", "")).lower()
    if re.fullmatch(r"degrees?_?(e|east|n|north)", units):
        return "latitude" if units.endswith(("n", "north")) else "longitude"
    if " since " in units or axis.dtype.kind == "M":
        return "time"
    if units in ("dbar", "decibar", "decibars", "db"):
        return "pressure"
    if axis.dims == (axis.name,) and "positive" in axis.attrs and factor(units, "m"):
        return "depth"
    for label in (axis.attrs.get("standard_name", ""), axis.name):
        for kind, pattern in _KINDS.items():
            if re.fullmatch(pattern, str(label).lower()):
                return kind
    return {"X": "x", "Y": "y", "Z": "depth", "T": "time"}.get(str(axis.attrs.get("axis")))


def dates(axis: xr.DataArray) -> np.ndarray | None:
    """An axis's values as ISO text, if they are dates."""
    if " since " not in str(axis.attrs.get("units")):
        return None
    try:
        decoded = xr.decode_cf(xr.Dataset({"date": (axis.dims, axis.to_numpy(), axis.attrs)}))["date"]
        if decoded.dtype.kind == "M":
            return np.asarray(np.datetime_as_string(decoded.to_numpy(), "s"))
        return np.asarray(decoded.dt.strftime("%Y-%m-%dT%H:%M:%S")).astype(str)
    except (ValueError, OverflowError, AttributeError):
        return None


def axis_called(file: xr.Dataset, name: str) -> str | None:
    """The axis with this name, or of this kind."""
    kind = kind_of(xr.DataArray(0, name=name))
    axes = sorted(map(str, file.dims), key=lambda axis: axis.lower() != name.lower())
    return next((axis for axis in axes if axis.lower() == name.lower() or (kind and kind == kind_of(file[axis]))), None)


def select(file: xr.Dataset, choices: Mapping[str, str], assumptions: list[str]) -> xr.Dataset:
    """Apply `--select`. Dates are picked by index or by date, and other axes by the nearest value or a range."""
    for name, value in choices.items():
        if (found := axis_called(file, name)) is None:
            raise InputError(f"There is no axis {name} to select from. {suggest(name, map(str, file.dims), 'axes')}")
        index, label = _within(file[found], value) or _pick(file[found], value)
        assumptions.append(f"Selected {found} = {label}.")
        file = file.isel({found: index})
    return file


def _within(axis: xr.DataArray, wanted: str) -> tuple[np.ndarray, str] | None:
    """The places in a range `low:high` of values or of indices of dates, or the times that a year or a month holds."""
    ends, labels = span(wanted), dates(axis)
    if ends and axis.dtype.kind in "fiu":
        values = axis.to_numpy() if labels is None else np.arange(axis.size)
        if kind_of(axis) == "longitude" and ends[1] - ends[0] < 360:
            inside = (values - ends[0]) % 360 <= (ends[1] - ends[0]) % 360
        else:
            inside = (values >= min(ends)) & (values <= max(ends))
        if not inside.any():
            raise InputError(f"No {axis.name} lies in {wanted}. It runs from {values.min():g} to {values.max():g}.")
    elif (
        labels is not None
        and re.fullmatch(r"\d{4}(-\d\d){0,2}", wanted)
        and not (wanted.isdecimal() and int(wanted) < axis.size)
    ):
        inside = np.char.startswith(labels, wanted)
    else:
        return None
    return (
        (np.flatnonzero(inside), f"{wanted} ({inside.sum():,} of {axis.size:,})") if ends or inside.sum() > 1 else None
    )


def _pick(axis: xr.DataArray, wanted: str) -> tuple[int, str]:
    if (labels := dates(axis)) is not None:
        valid = f"an index from 0 to {axis.size - 1}, or a date from {min(labels)[:10]} to {max(labels)[:10]}"
        if re.fullmatch(r"-?\d+", wanted) and -axis.size <= int(wanted) < axis.size:
            return int(wanted), labels[int(wanted)]
        matches = np.flatnonzero(np.char.startswith(labels, wanted.replace(" ", "T").rstrip("Z")))
        if len(wanted) < 4 or matches.size != 1:
            raise InputError(f"{axis.name}={wanted} is not one time in the file. Give {valid}.")
        return int(matches[0]), labels[matches[0]]
    values = axis.to_numpy()
    if values.dtype.kind not in "fiu":
        names = list(values.astype(str))
        if wanted not in names:
            raise InputError(f"There is no {axis.name}={wanted}. {suggest(wanted, names, 'values')}")
        return names.index(wanted), wanted
    try:
        offset = values - float(wanted)
    except ValueError:
        offset = np.full(values.shape, np.inf)
    distance = np.abs(
        (offset + 180) % 360 - 180 if kind_of(axis) == "longitude" and np.isfinite(offset).all() else offset
    )
    index = int(np.argmin(distance))
    reach = np.abs(np.diff(values[max(index - 1, 0) : index + 2])).max(initial=0) if kind_of(axis) else 0
    if not distance[index] <= reach + 1e-6 * abs(values[index]):
        raise InputError(
            f"{axis.name}={wanted} is not in the file, which runs from {values.min():g} to {values.max():g}."
        )
    return index, f"{values[index]:g}"


def values_of(array: xr.DataArray, signed: bool = False) -> np.ndarray:
    """An array's numbers, with NaN for fill values and for those outside its stated valid range.

    Unless the quantity is `signed`, -99 and below are fill values too.
    """
    if array.size > MOST_CELLS:
        raise InputError(
            f"{array.name} has {array.size:,} values, and at most {MOST_CELLS:,} can be read. Narrow it with --select."
        )
    values = array.to_numpy().astype(float)
    try:
        stated = array.attrs.get(
            "valid_range", [array.attrs.get("valid_min", -np.inf), array.attrs.get("valid_max", np.inf)]
        )
        low, high = np.array(stated, dtype=float).ravel()
    except ValueError:
        low, high = -np.inf, np.inf
    if any(
        np.asarray(array.attrs.get(name, 0.0)).dtype.kind in "iu" for name in ("valid_range", "valid_min", "valid_max")
    ):
        # Whole-number limits of packed data refer to the packed values.
        low, high = np.array([low, high]) * array.encoding.get("scale_factor", 1) + array.encoding.get("add_offset", 0)
    slack = 1e-6 * np.abs(values)
    with np.errstate(invalid="ignore"):
        return np.where(
            (values + slack >= max(low, -1e30 if signed else -98.0)) & (values - slack <= min(high, 1e30)),
            values,
            np.nan,
        )
